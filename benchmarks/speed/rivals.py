"""Our network against its float form, DeepConvLSTM and extra trees, on DSADS with five sensors.

Both networks take the same steps over the same augmented batches, and keep the last checkpoint.
"""

import json
import os
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

import joblib
import numpy as np
import torch
from sklearn.ensemble import ExtraTreesClassifier

import edgehar_exporters
from benchmarks.papers.deep_conv_lstm import DeepConvLstm
from benchmarks.papers.extra_trees import ExtraTrees, Features, hand_made_features
from benchmarks.speed.report import KEPT, medians_us, show
from edgehar import Model
from edgehar.arrays import Floats
from edgehar.bench import workload
from edgehar.bench.latency import batched_calls, calls, model_calls
from edgehar.inference.card import Card
from edgehar_exporters.export import export
from edgehar_trainer.evaluation.protocols import PROTOCOLS
from edgehar_trainer.evaluation.task import Fold, Task, thinned
from edgehar_trainer.networks.answers import accuracy_of
from edgehar_trainer.networks.registry import NETWORKS
from edgehar_trainer.runs.fingerprint import fingerprint, training_code
from edgehar_trainer.runs.loop import train
from edgehar_trainer.runs.settings_file import from_table
from edgehar_trainer.windows.windows import Windows

_PROTOCOL = PROTOCOLS["dsads-cross-person"]
_OURS = from_table({**_PROTOCOL.settings, "steps": 600, "batch_size": 32})
_RIVAL = replace(_OURS, method="augmented", network="deep_conv_lstm", learning_rate=2e-3)
_FOLDS = 1
_EXAMPLES = 300
_SENSORS = 5
_FORMATS = ("onnx", "tflite")
_FILES = {
    "int8.onnx": "Ours, ONNX int8",
    "float.onnx": "Ours, ONNX float",
    "int8.tflite": "Ours, TFLite int8",
    "float.tflite": "Ours, TFLite float",
    "lstm.onnx": "DeepConvLSTM, light form, ONNX",
    "paper.onnx": "DeepConvLSTM, the paper's form, ONNX",
    "trees.joblib": "Features and extra trees",
}


def rivals() -> None:
    """The files of the first fold are timed. Accuracy is the mean of all."""
    folds = _kept_folds()
    models = {
        path.name: Model(path, backend=path.suffix[1:])
        for path in (_folder(0) / name for name in _FILES if name != "trees.joblib")
    }
    models["native"] = Model(_folder(0) / "int8.onnx", backend="native")
    turns = {name: model_calls(model, _SENSORS) for name, model in models.items()}
    window, mask = workload.model_input(models["int8.onnx"].card, _SENSORS)
    turns["paper.onnx"] = calls(partial(models["paper.onnx"].run, window, mask), count=3)
    forests = joblib.load(_folder(0) / "trees.joblib")
    turns["trees.joblib"] = calls(partial(_vote, forests, window), count=3)
    ours = [name for name in models if name.startswith(("native", "int8", "float"))]
    turns |= {f"one {name}": model_calls(models[name], 1) for name in ours}
    turns |= {f"batch {name}": batched_calls(models[name]) for name in ours}
    us = medians_us(turns, seconds=8)

    rows = [["Model", "Accuracy", "Size", "One call", "Over ours", "With one sensor", "In a batch"]]
    for name, title in {"native": "Ours, native int8", **_FILES}.items():
        scores = [fold[name] for fold in folds if name in fold]
        path = models[name].path if name in models else _folder(0) / name
        rows.append(
            [
                title,
                f"{np.mean(scores):.1%}" if len(scores) == len(folds) else "",
                f"{path.stat().st_size / 1000:,.0f} kB",
                f"{us[name]:,.0f} µs",
                f"{us[name] / us['native']:,.1f}×",
                f"{us[f'one {name}']:.0f} µs" if name in ours else "",
                f"{us[f'batch {name}']:.0f} µs" if name in ours else "",
            ]
        )
    show("rivals", rows)


def _vote(forests: dict[int, ExtraTreesClassifier], window: Floats) -> list[Floats]:
    features = hand_made_features(window)
    return [forest.predict_proba(features[slot, None]) for slot, forest in forests.items()]


def _folder(group: int) -> Path:
    exporters = Path(edgehar_exporters.__file__).parent
    return KEPT / f"{fingerprint([Path(__file__), exporters], training_code())}-{group}"


def _kept_folds() -> list[dict[str, float]]:
    paths = [_folder(group) / "accuracy.json" for group in range(_FOLDS)]
    if not all(path.exists() for path in paths):
        task = _PROTOCOL.cut(_PROTOCOL.read([Path(os.environ["EDGEHAR_DATA"])]), _OURS)
        for fold, path in zip(task.folds[:_FOLDS], paths, strict=True):
            if not path.exists():
                path.write_text(json.dumps(_train_and_score(task, fold, path.parent)))
    return [json.loads(path.read_text()) for path in paths]


def _train_and_score(task: Task, fold: Fold, folder: Path) -> dict[str, float]:
    NETWORKS[_RIVAL.network] = lambda layout, _: DeepConvLstm(layout, channels_apart=False)
    source, _, test = task.split(fold, _OURS.seed)
    ours = train(source, _OURS, folder / "ours", quiet=True).network
    rival = train(source, _RIVAL, folder / "rival", quiet=True).network
    features = Features(thinned(task.windows, task.test_stride_samples))
    trees = ExtraTrees(thinned(source, task.test_stride_samples), features, _OURS.seed)
    scores = {
        # A float file answers as torch does, which its export checks.
        **dict.fromkeys(("float.onnx", "float.tflite"), accuracy_of(ours, test)),
        "lstm.onnx": accuracy_of(rival, test),
        "trees.joblib": float((trees(test) == test.label).float().mean()),
    }

    card = Card(**asdict(source.layout), hop_samples=1, method=_OURS.method)
    chosen = source.select(slice(None, None, len(source) // _EXAMPLES))
    samples, masks = chosen.samples(), chosen.mask
    for format in _FORMATS:
        path = folder / f"int8.{format}"
        if not path.exists():
            export(ours, card, samples, masks, path, format=format)
        scores[path.name] = _accuracy(Model(path, backend=format), test)
    scores["native"] = _accuracy(Model(folder / "int8.onnx", backend="native"), test)
    if fold.group == 0:
        for format in _FORMATS:
            path = folder / f"float.{format}"
            if not path.exists():
                export(ours, card, samples, masks, path, format=format, int8=False)
        untrained = DeepConvLstm(source.layout, channels_apart=True)
        for name, network in (("lstm.onnx", rival), ("paper.onnx", untrained)):
            export(network, card, samples[:8], masks[:8], folder / name, int8=False)
        joblib.dump(trees.forests, folder / "trees.joblib")
    return scores


def _accuracy(model: Model, test: Windows) -> float:
    pairs = zip(test.samples().numpy(), test.mask.float().numpy(), strict=True)
    answers = torch.tensor([int(model.run(window, mask)[0].argmax()) for window, mask in pairs])
    return float((answers == test.label).float().mean())
