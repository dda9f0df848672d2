"""Small trained networks, and the check that their files keep the contract."""

import itertools
import sys
from dataclasses import replace

import numpy as np
import onnxruntime
import pytest
import torch
from ai_edge_litert.interpreter import Interpreter

import edgehar
from edgehar.core.model import kernels
from edgehar_trainer.runs.folder import load_for_export, save_for_export
from edgehar_trainer.runs.loop import train
from edgehar_trainer.runs.model_metadata import make_card
from edgehar_trainer.settings import Settings
from edgehar_trainer.windows.preparation import training_windows
from tests.trainer.made_up import made_up_recordings

_SETTINGS = Settings(window_s=2, steps=40, batch_size=16, widths=(16, 32))


def trained(folder, positions=("wrist", "thigh", "foot"), **changes):
    """Write a run folder, and return the first four arguments of `export`."""
    settings = replace(_SETTINGS, **changes)
    windows = training_windows(made_up_recordings(positions=positions), settings)
    windows = windows.select(slice(None, None, 3))
    network = train(windows, settings, folder, quiet=True).network
    card = make_card(
        network, windows, method=settings.method, mounting=settings.mounting, training_data=[]
    )
    save_for_export(folder, card, windows)
    return network, *load_for_export(folder)


def check_contract(path, network, windows, tolerance):
    """Under every mask, with NaN in the empty slots, on our back ends and on a stock runtime."""
    assert sys.prefix.encode() not in path.read_bytes()
    model, stock = edgehar.Model(path), _stock_runtime(path)
    models = [edgehar.Model(path, backend=path.suffix[1:])]
    if model.backend == "native":
        models += [edgehar.Model(path, backend="native", providers=[name]) for name in kernels()]
    masks = list(itertools.product([0, 1], repeat=len(model.card.slots)))
    if hasattr(getattr(network, "whole", network), "claim"):
        del masks[0]  # The strongest claim of no sensor is no number.
    for window, filled in itertools.product(windows[::15], masks):
        mask = np.array(filled, np.float32)
        emptied, spoiled = (
            np.where(mask[:, None, None] > 0, window.numpy(), np.float32(filling))
            for filling in (0, "nan")
        )
        with torch.no_grad():
            logits, embedding = network(torch.tensor(emptied)[None], torch.tensor(mask)[None])
        directions = torch.nn.functional.normalize(embedding[0], dim=1).numpy() * mask[:, None]
        outputs = stock(window=spoiled, mask=mask)
        assert outputs.keys() == {"probabilities", "embedding"}
        ours = [model.run(spoiled, mask) for model in models]
        assert all(np.array_equal(each[1], ours[1][1]) for each in ours[1:])
        for found in (*ours, (outputs["probabilities"], outputs["embedding"])):
            assert found[0] == pytest.approx(logits[0].softmax(0).numpy(), abs=tolerance)
            assert found[1] == pytest.approx(directions, abs=tolerance)


def _stock_runtime(path):
    """The file as a program without edgehar runs it."""
    if path.suffix == ".tflite":
        return Interpreter(str(path)).get_signature_runner()
    session = onnxruntime.InferenceSession(path)
    names = [output.name for output in session.get_outputs()]
    return lambda **inputs: dict(zip(names, session.run(None, inputs), strict=True))
