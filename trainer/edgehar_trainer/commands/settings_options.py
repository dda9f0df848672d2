"""The options that `train`, `evaluate` and `adapt` share. Importing this loads no torch."""

import argparse
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from edgehar.cli.reading_options import add_reading_options, reading_options
from edgehar_trainer.api.arguments import require_trainer

_FLAGS = {
    "network": "compact (default), or paper for the network of the method's paper",
    "mounting": "auto (default); any: worn any way round; loose: about one way; fixed: just one",
    "window_s": "the length of a window in seconds",
    "model_rate_hz": "the rate to which every recording is resampled",
    "channels": "auto (default), acc, acc_gyro or acc_gyro_mag",
    "steps": "how many batches to train on",
    "batch_size": "windows in a batch",
    "learning_rate": "the peak learning rate",
    "seed": "the same seed gives the same model (default: 0)",
    "keep": "the checkpoint: last (default), or best on source data set aside",
    "device": "auto (default), cpu, cuda or cuda:N",
    "threads": "CPU threads (default: 1, since more gain little and stall on a busy machine)",
    "precision": "auto (default: mixed on a GPU), float32, bfloat16 or float16",
}


def add_settings_options(
    parser: argparse.ArgumentParser,
    flags: Mapping[str, str] = _FLAGS,
    examples: str = "dropout=0.2, augmentation.tilt_deg=10 or aalh.mixup=false",
    budget: str = "paper: the network, epochs, batch, optimizer and validation of the method's "
    "paper; or those of aalh, sdmix or affar, for any method",
) -> None:
    group = parser.add_argument_group("settings (a flag wins over the file, and over --set)")
    group.add_argument("--settings", type=Path, metavar="FILE", help="a TOML file of settings")
    for name, text in flags.items():
        group.add_argument(f"--{name.replace('_', '-')}", metavar="X", help=text)
    text = f"any setting, as in {examples}; an unknown NAME lists them all"
    group.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help=text)
    group.add_argument("--budget", metavar="NAME", help=budget)
    add_reading_options(parser)


def keywords(
    function: Callable[..., object], args: argparse.Namespace, names: Iterable[str] = _FLAGS
) -> dict[str, Any]:
    """For `function`: the options that bear its keywords' names, the settings, and how to read."""
    require_trainer("Training")
    from edgehar_trainer.runs.settings_file import assignment_table, merged, read_table

    flags = [f"{name}={getattr(args, name)}" for name in names if getattr(args, name) is not None]
    from_file = read_table(args.settings) if args.settings else {}
    settings = merged(from_file, *map(assignment_table, [*args.set, *flags]))
    own = {name: getattr(args, name) for name in function.__kwdefaults__ or ()}
    return own | {"settings": settings} | vars(reading_options(args))
