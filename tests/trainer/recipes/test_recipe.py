"""The shipped recipe, on a few small sets and for a few steps."""

import re
import shutil
from dataclasses import replace

import pytest

import edgehar
from benchmarks.shipped.labels import EVALUATION_SETS
from edgehar_trainer.datasets.credits import CREDITS
from edgehar_trainer.recipes import derived, shipped_runs
from edgehar_trainer.recipes.corpus import PUBLISHED, read_corpus
from edgehar_trainer.recipes.public_sets import TRAINING_SETS, UNLICENSED, Without
from edgehar_trainer.recipes.shipped import model_file
from edgehar_trainer.recipes.shipped_runs import Recipe
from edgehar_trainer.runs.fingerprint import fingerprint
from tests.motions import stepping, times
from tests.support import DATA, data_path

FEW = ("fallalld", "gaitmap")
WITHOUT = Without(sets=tuple(name for name in TRAINING_SETS if name not in FEW))


@pytest.fixture
def recipe(tmp_path, monkeypatch):
    data_path("fallalld.parquet")
    monkeypatch.setenv("EDGEHAR_DATA", str(DATA))
    drawn = derived._drawn
    monkeypatch.setattr(derived, "_drawn", lambda *given: drawn(*given[:2], given[2] // 25))
    whole = Recipe(WITHOUT, runs=tmp_path)
    short = {task: replace(getattr(whole, task), steps=30) for task in ("activity", "position")}
    return replace(whole, **short)


def test_it_builds_both_models_and_credits_only_what_they_learned_from(recipe):
    activity, detector = (model_file(recipe, task, int8=False) for task in ("activity", "position"))
    recognizer = edgehar.Recognizer(activity, detector=detector)
    card, shipped = recognizer.model.card, edgehar.Model().card
    assert (card.slots, card.labels) == (shipped.slots, shipped.labels)
    assert [source["name"] for source in card.training_data] == [CREDITS[name].name for name in FEW]
    assert len(recognizer.push("it", times(0, 6), *stepping(times(0, 6)))) == 4

    written = activity.stat().st_mtime_ns
    assert model_file(recipe, "activity", int8=False).stat().st_mtime_ns == written


def test_a_change_of_settings_data_or_code_is_trained_anew(recipe, tmp_path, monkeypatch):
    folders = [recipe.folder("position")]
    changed = replace(recipe.activity, learning_rate=0.001)
    folders.append(replace(recipe, activity=changed).folder("position"))
    folders.append(replace(recipe, without=replace(WITHOUT, people=True)).folder("position"))
    for name in FEW:
        shutil.copy(data_path("gaitmap.parquet"), tmp_path / f"{name}.parquet")
    monkeypatch.setenv("EDGEHAR_DATA", str(tmp_path))
    folders.append(recipe.folder("position"))
    monkeypatch.setattr(shipped_runs, "_CODE", shipped_runs._CODE[1:])
    folders.append(recipe.folder("position"))
    assert len(set(folders)) == len(folders)


def test_code_counts_in_a_fingerprint_and_prose_does_not(tmp_path):
    plain = "def f(x):\n    return x + 1"
    explained = '"""A."""\ndef f(x: int) -> int:\n    """B."""\n    return x + 1  # why'
    for name, text in {"a": plain, "b": explained, "c": plain.replace("1", "2")}.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "module.py").write_text(text)
    first, commented, changed = (fingerprint([tmp_path / name]) for name in "abc")
    assert first == commented != changed


def test_what_is_left_out_is_not_in_the_corpus(recipe):
    clapping = PUBLISHED.index("clapping_hands")
    whole = read_corpus(WITHOUT)
    assert whole.is_left_out.any()
    assert clapping in whole.published
    part = read_corpus(replace(WITHOUT, people=True, labels=("clapping_hands",)))
    assert len(part) > len(whole) / 2
    assert not part.is_left_out.any()
    assert clapping not in part.published


@pytest.mark.parametrize("task", ["activity", "position"])
def test_the_shipped_files_credit_every_training_set_and_no_evaluation_set(task):
    card = edgehar.Model(edgehar.Model().path.with_stem(task)).card
    names = [source["name"] for source in card.training_data]
    assert names == [CREDITS[name].name for name in TRAINING_SETS]
    assert not {CREDITS[name].name for name in EVALUATION_SETS} & set(names)


def test_the_licensed_build_has_no_set_whose_terms_are_in_doubt():
    terms = {name: CREDITS[name].licence for name in TRAINING_SETS}
    in_doubt = {name for name, text in terms.items() if re.search("none|unknown|research", text)}
    assert in_doubt == set(UNLICENSED.sets)
