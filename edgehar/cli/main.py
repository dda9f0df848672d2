"""Finds the subcommand, runs it, and turns every way of ending into a message and a status.

A subcommand is a module with `configure(parser)` and `run(args)`. Its docstring is its help, and
it imports whatever is heavy inside `run`. Other packages add theirs to the `edgehar.commands`
entry point group.
"""

import argparse
import gc
import io
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from edgehar import __version__
from edgehar.cli.signals import unwinding_on_signals
from edgehar.errors import EdgeharError, EdgeharWarning
from edgehar_devices.text import printable

_BUILT_IN = (
    "stream",
    "serve",
    "predict",
    "history",
    "score",
    "record",
    "scan",
    "doctor",
    "info",
    "bench",
    "teach",
    "vectors",
)
_INTERRUPTED = 130
_OBJECTS_PER_COLLECTION = 50_000

log = logging.getLogger("edgehar")


def program() -> int:
    """`main` as a whole process, which need not collect garbage among its imports or at exit."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # Closed by the shell, as with 2>&-.
            setattr(sys, name, io.TextIOWrapper(io.FileIO(os.devnull, "w")))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    log.propagate = False  # Some libraries give the root logger a handler as they are imported.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    status = main()
    gc.freeze()
    return status


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        parser = command_parser(words[0] if words else None)
        if not words:
            parser.print_help()
            return 0
        return _run_with_messages_on_stderr(parser.parse_args(words))
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # Python flushes stdout once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def command_parser(command: str | None = None) -> argparse.ArgumentParser:
    """Where `command` is one of ours, the others are left out, and not imported."""
    modules = {name: f"edgehar.cli.{name}" for name in _BUILT_IN}
    if command not in modules:
        from importlib.metadata import entry_points

        modules |= {entry.name: entry.value for entry in entry_points(group="edgehar.commands")}
    if command in modules:
        modules = {command: modules[command]}

    parser = argparse.ArgumentParser(
        prog="edgehar",
        description="Recognise human activities from worn sensors.",
        epilog="Try: edgehar stream --device watch --simulate",
    )
    parser.add_argument("--version", action="version", version=f"edgehar {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, path in modules.items():
        module = import_module(path)
        description, _, examples = (module.__doc__ or "").partition("\nExample")
        subparser = commands.add_parser(
            name,
            help=description.partition("\n")[0],
            description=description,
            epilog=examples and f"Example{examples}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        module.configure(subparser)
        subparser.set_defaults(run=module.run)
    return parser


def _run_with_messages_on_stderr(args: argparse.Namespace) -> int:
    handler = _StderrHandler()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with unwinding_on_signals(), warnings.catch_warnings():
            warnings.simplefilter("always", EdgeharWarning)
            warnings.showwarning = lambda message, *_, **__: log.warning("%s", message)
            status: int | None = args.run(args)
        sys.stdout.flush()
        return status or 0
    except BrokenPipeError:
        raise
    except EdgeharError as error:
        log.error("%s", error)
    except OSError as error:
        log.error("%s%s.", f"{error.filename}: " if error.filename else "", error.strerror or error)
    finally:
        log.removeHandler(handler)
    return 1


class _StderrHandler(logging.Handler):
    """Looks `sys.stderr` up each time, since a live view redirects it while it is drawn."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        lines = (printable(line) for line in record.getMessage().split("\n"))
        print(prefix + "\n".join(lines), file=sys.stderr, flush=True)
