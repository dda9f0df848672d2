"""Who each protocol holds out, on made-up tables with the public sets' names."""

from dataclasses import replace

import pytest
import torch

from edgehar_trainer.evaluation.calibration import calibrated
from edgehar_trainer.evaluation.protocols import PROTOCOLS, people_task
from edgehar_trainer.runs.settings_file import from_table
from edgehar_trainer.settings import Settings
from tests.trainer.made_up import made_up_recordings

FIVE = ("chest", "right_wrist", "left_wrist", "right_thigh", "left_thigh")


def numbered(count, labels, positions, seconds):
    people = [str(number) for number in range(1, count + 1)]
    return made_up_recordings(people, labels, positions=positions, seconds=seconds)


SETS = {
    "dsads": numbered(8, ["walking_parking_lot", "lying_on_back", "rowing"], FIVE, 10),
    "usc_had": numbered(14, ["walking_forward", "sleeping", "jumping"], ["waist"], 4),
    "hapt": numbered(2, ["walking", "lying", "sit_to_lie"], ["waist"], 4),
    "pamap2": numbered(2, ["walking", "lying"], ["wrist", "chest"], 4),
}


def task_of(name):
    protocol = PROTOCOLS[name]
    sets = {one: SETS[one] for one in (*protocol.sets, *protocol.optional_sets)}
    return protocol.cut(sets, from_table({**protocol.settings, "channels": "auto"}))


@pytest.mark.parametrize("name", [*PROTOCOLS, "people"])
def test_no_test_sample_is_trained_on(name):
    task = people_task(SETS["usc_had"], Settings()) if name == "people" else task_of(name)
    tested = set()
    for fold in task.folds:
        source, domains, test = task.split(fold, seed=0)
        assert len(domains) == len(source)
        assert not torch.isin(test.bounds[..., 0][test.mask], source.bounds[..., 0]).any()
        if name != "dsads-cross-position":
            assert not torch.isin(test.person, source.person).any()
        tested.update(test.recording.tolist())
    assert tested == set(task.windows.recording.tolist())


@pytest.mark.parametrize(
    ("name", "groups"),
    [
        ("dsads-cross-person", ("1, 2", "3, 4", "5, 6", "7, 8")),
        ("usc-had-four-groups", ("1, 2, 3, 12", "4, 6, 7, 10", "8, 9, 11, 14", "5, 13")),
        ("usc-had-five-groups", ("1, 2, 3", "4, 5, 6", "7, 8, 9", "10, 11, 12", "13, 14")),
        ("dsads-cross-position", FIVE),
        ("cross-dataset", ("dsads", "usc_had", "hapt", "pamap2")),
    ],
)
def test_the_groups_are_the_domains(name, groups):
    task = task_of(name)
    assert task.group_names == groups
    assert torch.equal(task.domain, task.group)


def test_each_person_keeps_their_own_sensors_and_dsads_is_tested_on_its_segments():
    task = task_of("dsads-partial-sensors")
    assert [fold.sensors for fold in task.folds] == [5] * 4 + [4] * 4 + [3] * 4 + [2] * 4
    for fold in task.folds:
        source, domains, test = task.split(fold, seed=0)
        assert torch.equal(domains, source.person)
        assert source.mask.any(dim=0).all()
        assert set(test.end_s.tolist()) == {5, 10}
        for part, people in ((source, 6), (test, 2)):
            assert (part.mask.sum(1) == fold.sensors).all()
            assert len(torch.cat([part.person[:, None], part.mask], 1).unique(dim=0)) == people
    assert len(source.mask.unique(dim=0)) > 1
    assert torch.equal(source.mask, task.split(fold, seed=0)[0].mask)
    assert not torch.equal(source.mask, task.split(fold, seed=1)[0].mask)


def test_data_sets_meet_on_their_shared_activities_and_one_sensor():
    layout = task_of("cross-dataset").windows.layout
    assert (layout.labels, layout.shape) == (("lying", "walking"), (1, 50, 6))


def test_at_the_papers_budget_dsads_trains_on_its_segments_alone():
    protocol = PROTOCOLS["dsads-cross-person"]
    settings = from_table(protocol.table({"method": "mixup", "channels": "auto"}, "paper"))
    assert (settings.epochs, settings.learning_rate) == (150, 0.01)
    assert set(protocol.cut({"dsads": SETS["dsads"]}, settings).windows.end_s.tolist()) == {5, 10}


def test_calibration_hides_a_positions_offset_and_scale_and_reads_no_label():
    task = task_of("dsads-cross-position")
    windows, own = task.windows, task.windows.select(task.group == 0)
    signal = windows.signal.clone()
    rows = slice(int(own.bounds.min()), int(own.bounds.max()) + 1)
    signal[rows] = 3 * signal[rows] + 5
    changed = replace(windows, signal=signal, accepted=~windows.accepted)
    first, second = (calibrated(replace(task, windows=w)).windows for w in (windows, changed))
    assert not first.signal[0].any()
    assert torch.allclose(*(w.signal / w.signal.std(0) for w in (first, second)), atol=1e-3)
