"""The contract that every method keeps, on each of its networks."""

from dataclasses import replace

import pytest
import torch

import edgehar
from edgehar_trainer.methods.descent import Descent
from edgehar_trainer.methods.registry import METHODS, build_method
from edgehar_trainer.networks.answers import accuracy_of
from edgehar_trainer.runs.folder import deploy, load_run
from edgehar_trainer.runs.loop import train
from edgehar_trainer.runs.model_metadata import card_of
from edgehar_trainer.runs.settings_file import assignment_table, from_table, merged
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.batches import Batches
from edgehar_trainer.windows.preparation import training_windows
from tests.trainer.made_up import made_up_recordings

QUICK = {"window_s": 2, "batch_size": 16, "learning_rate": 0.01, "background": 0.0}
PAIRS = [(method, "compact") for method in METHODS]
PAIRS += [(name, "paper") for name, method in METHODS.items() if method.paper_network != "compact"]


def settings_from(text):
    return from_table(merged(QUICK, *map(assignment_table, text.split())))


@pytest.fixture(scope="module")
def source_and_stranger(real_recordings):
    windows = training_windows(real_recordings, Settings(**QUICK))
    is_stranger = windows.person == windows.people.index("4")
    return windows.select(~is_stranger), windows.select(is_stranger).select(slice(0, None, 5))


@pytest.mark.parametrize(("method", "network"), PAIRS)
def test_learns_from_three_people_what_holds_for_a_fourth(
    method, network, source_and_stranger, tmp_path
):
    source, stranger = source_and_stranger
    choice = f"method={method} network={network} steps=60 mounting=fixed"
    train(source, settings_from(choice), tmp_path)
    assert accuracy_of(load_run(tmp_path).network, stranger) > 0.7


def test_a_loose_mounting_loses_less_to_a_turn_than_a_fixed_one(source_and_stranger):
    source, stranger = source_and_stranger
    turned = replace(stranger, signal=stranger.signal[:, [1, 2, 0, 4, 5, 3]])
    loose, fixed = (
        accuracy_of(train(source, settings_from(f"steps=100 mounting={name}")).network, turned)
        for name in ("loose", "fixed")
    )
    assert loose > fixed + 0.1


@pytest.mark.parametrize(
    "choice",
    [
        "method=aalh network=compact",
        "method=aalh network=paper",
        "method=sdmix network=paper",
        "method=affar network=compact",
        "method=affar network=paper mounting=any",
        "method=sdmix network=paper mounting=fixed raw_input=true",
    ],
)
def test_the_int8_file_runs_in_the_recognizer(
    choice, source_and_stranger, real_recordings, tmp_path
):
    source = source_and_stranger[0].select(slice(0, None, 15))
    run = train(source, settings_from(f"{choice} steps=80 background=0.2"))
    recognizer = edgehar.Recognizer(deploy(run, card_of(run, source, []), source, tmp_path))
    assert recognizer.model.card.precision == "int8"
    assert recognizer.model.card.method == run.settings.method

    recording = next(
        recording for recording in real_recordings if recording.sensors[0].labels[0] == "running"
    )
    for series in recording.sensors:
        recognizer.attach(series.device, series.position)
    predictions = [
        prediction
        for at in range(0, 250, 25)
        for s in recording.sensors
        for prediction in recognizer.push(
            s.device, s.time[at : at + 25], s.acc[at : at + 25], s.gyro[at : at + 25]
        )
    ]
    last = predictions[-1]
    assert last.mask == {"right_thigh": True, "right_wrist": True}
    assert max(last.probabilities, key=last.probabilities.get) == "running"


@pytest.mark.parametrize(("method", "network"), PAIRS)
def test_trains_on_one_sensor_worn_any_way_round_in_mixed_precision(method, network):
    settings = settings_from(
        f"method={method} network={network} steps=2 mounting=any precision=bfloat16 augment=false"
    )
    windows = training_windows(made_up_recordings(positions=[None]), settings)
    logits, embedding = train(windows, settings).network(windows.samples(), windows.mask.float())
    assert logits.shape == (len(windows), 2)
    assert embedding.shape[:2] == (len(windows), 1)
    assert logits.isfinite().all()


@pytest.mark.parametrize(("method", "network"), PAIRS)
def test_a_step_makes_every_tensor_where_the_windows_lie(method, network, windows):
    """A stand-in for a GPU: a tensor that names no device lands on another than the windows'."""
    settings = settings_from(
        f"method={method} network={network} sdmix.refresh_steps=1 mounting=tilt"
    )
    trained = build_method(settings, windows.layout, 3)
    batches = Batches(windows, torch.ones(len(windows)), windows.person, settings.augmentation)
    descent = Descent(trained, settings, torch.device("cpu"))
    descent.step = settings.steps - 1
    with torch.device("meta"):
        assert trained.update(batches, descent).isfinite()
    window, mask = windows.samples().to("meta"), windows.mask.float().to("meta")
    assert trained.network.to("meta").eval()(window, mask)[0].shape == (len(windows), 2)


@pytest.mark.parametrize(
    "switch",
    [
        "aalh.hybrid_missing=false",
        "aalh.missing_rates=0,0.5",
        "aalh.generator=false",
        "aalh.mixup=false",
        "aalh.alpha=10",
        "aalh.mixup_weight=0.1",
        "aalh.discriminator_weight=0",
        "aalh.discriminate_steps=false",
        "sdmix.semantic=false",
        "sdmix.large_margin=false",
        "sdmix.radius=max",
        "sdmix.distance=cosine",
        "sdmix.margin=0.01",
        "sdmix.rivals=2",
        "sdmix.space=features",
        "sdmix.warm_up=0",
        "affar.specific_weight=0",
        "affar.invariant_weight=0",
        "affar.distance=coral",
        "affar.distance=dann",
        "coral.weight=0",
        "dann.reversal=0",
        "mixup.alpha=5",
    ],
)
def test_each_switch_changes_what_is_learned(switch):
    base = f"method={switch.partition('.')[0]} network=paper augment=false steps=3 mounting=fixed"
    base += " sdmix.refresh_steps=2 sdmix.alpha=1"
    windows = training_windows(
        made_up_recordings(labels=("slow", "fast", "mid")), settings_from(base)
    )
    some = windows.select(slice(0, 8))
    usual, switched = (
        train(windows, settings_from(text)).network(some.samples(), some.mask.float())[0]
        for text in (base, f"{base} {switch}")
    )
    assert not torch.equal(usual, switched)
