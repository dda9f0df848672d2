"""Record devices into a table that predict, --replay and train read.

Rows are written as they come, so a crash or a full disk loses only the last moment. Ctrl-C ends
the recording. To gather training data, record each activity into a file of its own, with --label.

Example:
  edgehar record --device watch@left_wrist --out rowing.csv --label rowing --duration 120
  edgehar record --device watch --device shoe --out day.csv
"""

import argparse
import logging
from contextlib import closing
from dataclasses import replace

from edgehar.cli.common_options import add_file, add_number
from edgehar.cli.device_options import (
    add_device_options,
    add_wait_option,
    report_losses,
    source_settings,
)
from edgehar.errors import InputError, RecordingError

log = logging.getLogger("edgehar")

_MOST_WAITING = 10_000  # Minutes of packets, for a disk that hesitates.


def configure(parser: argparse.ArgumentParser) -> None:
    add_file(parser, "--out", "a new CSV file", required=True)
    parser.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")
    parser.add_argument("--label", default="", metavar="NAME", help="the activity of every row")
    parser.add_argument("--subject", default="", metavar="NAME", help="who wears the devices")
    add_number(
        parser,
        "--sample-rate",
        "HZ",
        "ask each device for its lowest rate that is at least this (default: 50)",
        default=50.0,
    )
    add_device_options(parser)
    add_wait_option(parser)


def run(args: argparse.Namespace) -> None:
    from edgehar.clock import WallClock
    from edgehar.live.device_thread import DeviceThread
    from edgehar.live.source import Source
    from edgehar.recordings.recorder import Recorder
    from edgehar_devices.positions import SITES, site_of
    from edgehar_devices.samples import Samples

    settings = replace(source_settings(args), label=args.label)
    if args.replay and args.replay.resolve() == args.out.resolve():
        raise InputError(f"{args.out} is the file to replay. Record into another one.")
    positions = {spec.name: spec.position for spec in settings.specs}
    for position in filter(None, positions.values()):
        if site_of(position) not in SITES:
            log.warning(
                "%r is not one of %s. It is recorded as given, for a model of your own.",
                position,
                ", ".join(SITES),
            )

    class QueuedSource(Source):
        def on_samples(self, device: str, samples: Samples) -> None:
            thread.queue.put((device, samples, self.clock()))

    source = QueuedSource(settings, args.sample_rate)
    thread = DeviceThread[tuple[str, Samples, WallClock]](source, settings, _MOST_WAITING)
    recorder = Recorder(
        args.out,
        subject=args.subject,
        recording=args.out.stem,
        label=args.label,
        overwrite=args.overwrite,
    )

    def write_next() -> bool:
        queue = thread.queue
        queue.ready(queue.shared).result()
        if chunk := queue.take(queue.shared):
            recorder.write(chunk[0], positions[chunk[0]], *chunk[1:])
        return chunk is not None

    with closing(recorder):
        thread.start()
        try:
            thread.opened.result()
            log.info("Recording to %s. Ctrl-C ends it.", args.out)
            while write_next():
                pass
            thread.closed.result()
        except KeyboardInterrupt:  # The usual way to end a recording.
            thread.stop()
            while write_next():
                pass
            if not recorder.rows:
                raise
        finally:
            thread.stop_and_wait()
            report_losses(source.statuses())

    if thread.queue.dropped:
        log.warning("The disk was too slow: %d packets are missing.", thread.queue.dropped)
    if not recorder.rows:
        raise RecordingError(
            f"No sample came, so {args.out} was not written. Check that the device is sending."
        )
    log.info("Wrote %d rows to %s", recorder.rows, args.out)
    source.log_coverage()
