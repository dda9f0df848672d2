import pytest
import torch
from torch.utils.flop_counter import FlopCounterMode

from edgehar.inference.card import CHANNELS, Layout
from edgehar_trainer.methods.registry import build_method
from edgehar_trainer.settings import Settings


@pytest.mark.parametrize("mounting", ["any", "fixed", "loose"])
def test_compact_stays_within_its_size_on_five_sensors(mounting):
    layout = Layout(25, 125, tuple("abcde"), CHANNELS, tuple(map(str, range(19))))
    network = build_method(Settings(mounting=mounting), layout, 1).network.eval()
    with FlopCounterMode(display=False) as counter:
        network(torch.randn(1, *layout.shape), torch.ones(1, 5))
    assert sum(weight.numel() for weight in network.parameters()) <= 60_000
    assert 100_000 < counter.get_total_flops() / 2 <= 3_000_000
