import json
import socket
from importlib.util import find_spec

import pytest
import torch
from sklearn.metrics import f1_score

from edgehar.cli.main import main
from edgehar_trainer.evaluation import sweep
from edgehar_trainer.evaluation.scores import score
from tests.trainer.made_up import made_up_recordings, write_table

QUICK = ["--steps", "5", "--batch-size", "8", "--set", "augment=false"]


@pytest.fixture
def table(tmp_path):
    return str(write_table(tmp_path / "table.csv", made_up_recordings()))


def results(capsys, *words):
    assert main(["evaluate", *map(str, words), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["results"]
    for fold in (fold for result in found for fold in result["folds"]):
        del fold["training_cpu_s"]
    return found


def test_real_people_are_scored_as_a_table_json_and_plots(real_table, tmp_path, capsys):
    words = [str(real_table), "--steps", "50", "--batch-size", "16", "--jobs", "1", "--folds", "2"]
    assert main(["evaluate", *words, "--out", str(tmp_path)]) == 0
    (result,) = json.loads((tmp_path / "results.json").read_text())["results"]
    assert result["accuracy"] > 0.8
    assert [fold["held_out"] for fold in result["folds"]] == ["1, 3", "2, 4"]
    assert list(result["people"]) == ["1", "2", "3", "4"]
    subsets = result["sensor_subsets"]
    assert list(subsets) == ["right_thigh+right_wrist", "right_thigh", "right_wrist"]
    assert sum(map(sum, result["confusion"])) == subsets["right_wrist"]["windows"]
    printed = capsys.readouterr().out
    assert f"{100 * result['accuracy']:.1f}" in printed.splitlines()[-1]
    assert all(word in printed for word in ("weighted F1", "treadmill_flat", "right_wrist"))
    for name in ("confusion", "people", "sensor_subsets"):
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_scores_agree_with_scikit_learn(windows):
    answers = torch.randint(2, (len(windows),), generator=torch.Generator().manual_seed(0))
    uneven = (windows.label == 0) | (windows.person == 0)
    test, answers = windows.select(uneven), answers[uneven]
    scores = score(lambda _: answers, test)
    expected = f1_score(test.label, answers, average="weighted")
    assert scores.overall.weighted_f1 == pytest.approx(expected)
    assert scores.people["bo"].accuracy == pytest.approx(
        float((answers == 0)[test.person == 1].float().mean())
    )


def test_a_sweep_grows_and_resumes_from_its_kept_folds(table, tmp_path, capsys, monkeypatch):
    trained = []
    train = sweep.train
    monkeypatch.setattr(sweep, "train", lambda *a, **k: trained.append(a[1]) or train(*a, **k))
    monkeypatch.setattr("edgehar_trainer.evaluation.plots.write_plots", lambda *_: None)
    out = tmp_path / "scores"
    words = [table, *QUICK, "--jobs", "1", "--out", out]
    first = results(capsys, *words)
    next((out / "folds").iterdir()).write_text("{")
    assert results(capsys, *words) == first
    assert len(trained) == 3 + 1

    grown = results(capsys, *words, "--seeds", "2", "--sweep", "window_s=3,2")
    assert len(trained) == 4 + 9
    assert [result["name"] for result in grown] == ["compact window_s=3", "compact window_s=2"]
    assert grown[0]["accuracy_spread"] is not None

    assert main(["evaluate", *map(str, words), "--method", "plain"]) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert results(capsys, *words, "--method", "plain", "--overwrite")[0]["name"] == "plain"


def test_folds_that_other_code_made_are_run_again(table, tmp_path, capsys, monkeypatch):
    trained = []
    train = sweep.train
    monkeypatch.setattr(sweep, "train", lambda *a, **k: trained.append(a[1]) or train(*a, **k))
    monkeypatch.setattr("edgehar_trainer.evaluation.plots.write_plots", lambda *_: None)
    words = [table, *QUICK, "--jobs", "1", "--folds", "2", "--out", tmp_path / "scores"]
    for code, count in (("old", 2), ("old", 2), ("new", 4)):
        monkeypatch.setattr(sweep, "code_id", lambda code=code: code)
        results(capsys, *words)
        assert len(trained) == count


def test_ablations_and_the_papers_figures_on_a_users_table(table, tmp_path, capsys):
    words = [table, *QUICK, "--jobs", "1", "--set", "background=0"]
    found = results(capsys, *words, "--method", "affar", "--ablate", "--out", tmp_path / "a")
    weights = {r["name"]: r["settings"]["affar"]["invariant_weight"] for r in found}
    assert weights["affar"] > weights["affar without the invariant loss"] == 0
    for row in found[0]["folds"][0]["branch_weights"]:
        assert sum(row) == pytest.approx(1, abs=0.01)

    more = ["--missing-sensors", "--sweep", "data_share=0.5,1", "--out", tmp_path / "b"]
    for fold in results(capsys, *words, *more)[0]["folds"]:
        assert list(fold["accuracy_by_sensors"]) == ["2", "1"]
        assert fold["accuracy_by_sensors"][str(fold["sensors"])] == fold["accuracy"]
    for name in ("a/branch_weights", "b/missing_sensors", "b/sweep"):
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_a_baseline_takes_the_budget_of_the_paper_that_is_named(table, capsys):
    words = [table, "--jobs", "1", "--set", "epochs=2"]
    (result,) = results(capsys, *words, "--method", "plain", "--budget", "sdmix")
    wanted = {"optimizer": "adam", "batch_size": 96, "keep": "best", "stride_s": 1.5}
    wanted |= {"mounting": "fixed", "background": 0}
    assert result["settings"].items() >= wanted.items()
    assert result["folds"][0]["windows_drawn"] == 2 * 96


def test_processes_and_a_dask_cluster_give_the_same_scores(table, capsys):
    distributed = pytest.importorskip("distributed")
    words = [table, *QUICK, "--folds", "2"]
    alone = results(capsys, *words, "--jobs", "1")
    assert results(capsys, *words, "--jobs", "2") == alone
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        assert results(capsys, *words, "--cluster", cluster.scheduler_address) == alone
        assert cluster.scheduler.n_tasks >= 2


def test_a_cluster_that_does_not_answer_is_named(table, capsys, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("edgehar.workers._CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert main(["evaluate", table, *QUICK, "--cluster", address]) == 1
    assert f"Cannot reach the cluster at {address}" in capsys.readouterr().err


@pytest.mark.skipif(find_spec("ray") is not None, reason="needs an install without Ray")
def test_a_missing_cluster_package_is_named(table, capsys):
    assert main(["evaluate", table, "--cluster", "ray://127.0.0.1:1"]) == 1
    assert 'pip install "ray[client]"' in capsys.readouterr().err


def test_hostile_labels_stay_text(tmp_path, capsys):
    recordings = made_up_recordings(["$\\bad{$", "李"], labels=["\x1b[2Jwipe", "$\\frac$"])
    table = write_table(tmp_path / "table.csv", recordings)
    assert main(["evaluate", str(table), *QUICK, "--jobs", "1", "--out", str(tmp_path / "o")]) == 0
    said = capsys.readouterr()
    assert "\x1b" not in said.out + said.err
    assert "warning" not in said.err


@pytest.mark.parametrize(
    ("people", "flags", "message"),
    [
        ("a", "", "only one person"),
        ("ab", "--method compact,affar", "at least 2 to train on, and has 1"),
        ("abc", "--folds 4", "from 2 to 3"),
        ("abc", "--seeds 0", "--seeds"),
        ("abc", "--budget paper", "--budget aalh, sdmix, affar"),
        ("abc", "--budget huge", "Unknown budget"),
        ("abc", "--ablate", "--method aalh, sdmix, affar"),
        ("abc", "--calibrate", "--mounting fixed"),
        ("abc", "--jobs 0", "--jobs"),
        ("abc", "--sweep steps", "NAME=ONE,OTHER"),
        ("abc", "--sweep steps=5,0", "steps must be"),
        ("abc", "--protocol mine", "Use one of dsads-partial-sensors"),
        ("abc", "--protocol dsads-cross-person", "subjects 1 to 8"),
        ("abc", "--protocol cross-dataset", "edgehar data import dsads"),
    ],
)
def test_bad_input_is_named_before_any_fold_runs(people, flags, message, tmp_path, capsys):
    table = write_table(tmp_path / "table.csv", made_up_recordings(people))
    assert main(["evaluate", str(table), "--out", str(tmp_path / "o"), *flags.split()]) == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "o").exists()
