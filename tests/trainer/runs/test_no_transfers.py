"""Between checkpoints, a step asks the device for nothing, so a GPU would never wait."""

from contextlib import contextmanager

import pytest
import torch
from torch.overrides import TorchFunctionMode
from torch.utils._python_dispatch import TorchDispatchMode

from edgehar_trainer.adaptation.loop import adapt
from edgehar_trainer.adaptation.matching_windows import matched, source_windows, target_windows
from edgehar_trainer.adaptation.registry import ADAPTERS, adaptation_from
from edgehar_trainer.methods.registry import METHODS
from edgehar_trainer.runs.loop import train
from edgehar_trainer.runs.settings_file import from_table
from edgehar_trainer.runs.start import open_start
from edgehar_trainer.runs.state import Training
from edgehar_trainer.windows.preparation import training_windows
from tests.trainer.made_up import made_up_recordings

QUICK = {"window_s": 2, "steps": 4, "batch_size": 8, "background": 0}
PAIRS = [(method, network) for method in METHODS for network in ("compact", "paper")]
NEEDS_THE_HOST = {torch.Tag.data_dependent_output, torch.Tag.dynamic_output_shape}


class Operators(TorchDispatchMode):
    def __init__(self, found):
        super().__init__()
        self.found = found

    def __torch_dispatch__(self, operator, types, args=(), kwargs=None):
        if operator.overloadpacket.__name__ in ("index", "index_put", "index_put_"):
            is_read = any(each is not None and each.dtype == torch.bool for each in args[1])
        else:
            is_read = bool(NEEDS_THE_HOST & set(operator.tags))
        if is_read:
            self.found.append(str(operator))
        return operator(*args, **kwargs or {})


class Copies(TorchFunctionMode):
    def __init__(self, found):
        super().__init__()
        self.found = found

    def __torch_function__(self, function, types, args=(), kwargs=None):
        if getattr(function, "__name__", "") in ("tolist", "numpy", "cpu", "__array__"):
            self.found.append(function.__name__)
        return function(*args, **kwargs or {})


@contextmanager
def transfers():
    found = []
    with Copies(found), Operators(found):
        yield found


@pytest.fixture
def found_in_middle_steps(monkeypatch):
    """The first step and the last lie beside a checkpoint."""
    by_step, advance = [], Training.advance

    def watched(training):
        if not 0 < training.descent.step < training.settings.steps - 1:
            return advance(training)
        training.batches.start_afresh()
        with transfers() as found:
            advance(training)
        return by_step.append(found)

    monkeypatch.setattr(Training, "advance", watched)
    return by_step


@pytest.mark.parametrize(
    "read",
    [float, torch.Tensor.tolist, torch.nonzero, torch.unique, bool, lambda each: each[each > 0]],
)
def test_a_transfer_is_noticed(read):
    with transfers() as found:
        read(torch.ones(1))
    assert found


@pytest.mark.parametrize(("method", "network"), PAIRS)
def test_a_training_step_makes_none(method, network, found_in_middle_steps):
    settings = from_table(QUICK | {"method": method, "network": network, "sdmix": {"warm_up": 0}})
    recordings = made_up_recordings() + made_up_recordings(people=["di"], positions=["wrist"])
    train(training_windows(recordings, settings), settings)
    assert found_in_middle_steps == [[], []]


def test_a_step_from_the_shipped_model_makes_none(found_in_middle_steps):
    start = open_start("shipped")
    settings = start.settings({"steps": 4, "batch_size": 8})
    start.train(start.windows(made_up_recordings(), settings), settings)
    assert found_in_middle_steps == [[], []]


@pytest.mark.filterwarnings("ignore:Training diverged")
@pytest.mark.parametrize("method", [name for name in ADAPTERS if name != "none"])
def test_an_adapting_step_makes_none(method, windows, found_in_middle_steps):
    run = train(windows, from_table(QUICK | {"steps": 1}))
    wearer = target_windows(made_up_recordings(["eve"], seconds=20), run.layout, labelled=True)
    source, target = matched(source_windows(made_up_recordings(), run.layout), wearer)
    table = {"method": method, "steps": 4, "batch_size": 8, "rounds": 1}
    adapt(run, source, target, adaptation_from(table))
    assert found_in_middle_steps == [[], []]
