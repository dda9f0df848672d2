import pytest
import torch

from edgehar.inference.card import CHANNELS, Layout
from edgehar_trainer.networks.convnet import ConvNet
from edgehar_trainer.settings import Settings


@pytest.mark.parametrize("raw_input", [False, True])
def test_only_raw_input_depends_on_the_magnetometers_unit(raw_input):
    torch.manual_seed(0)
    layout = Layout(25, 125, ("wrist",), CHANNELS, ("a", "b"))
    network = ConvNet(layout, Settings(mounting="fixed", raw_input=raw_input)).eval()
    window, mask = torch.randn(2, *layout.shape), torch.ones(2, 1)
    in_microtesla = window * torch.tensor([1.0] * 6 + [50] * 3)
    logits = (network(each, mask)[0] for each in (window, in_microtesla))
    assert torch.allclose(*logits, atol=1e-5) != raw_input
