"""The view of a stream in a terminal. It is drawn in place, below the status lines."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from edgehar.history.slices import NOT_WORN
from edgehar.inference.card import is_any_slot
from edgehar.prediction import UNKNOWN
from edgehar.views.board import Board, DeviceRow, Snapshot
from edgehar.views.times import stopwatch
from edgehar_devices.text import printable

_SPAN_S = 60
_MOST_COLUMNS = 100
_FRAMED_COLUMNS = 64
_FRAME_COLUMNS = 6
_ECHO_COLUMNS = 2
"""Left free for the terminal's echo of Ctrl-C, which would otherwise wrap and shift the view."""
_ROWS_AROUND_LANES = 10
_FEWEST_LANES, _MOST_LANES = 3, 10
_LONGEST_NAME = 18
_LINK_COLUMNS = {"rate": len("104.0 Hz"), "link": len("reconnecting")}
"""Fixed, so that the table stands still as links come and go."""
_STATE_STYLES = {"streaming": "green", "silent": "red", "reconnecting": "red", "stopped": "dim"}


@dataclass(frozen=True)
class _Glyphs:
    block: str
    blank: str
    bar: str
    track: str
    on: str
    off: str


_UNICODE, _ASCII = _Glyphs(*"▆·━─●○"), _Glyphs(*"#.=-*o")


def terminal_view(board: Board) -> Live:
    """A context manager that draws on a thread of its own, and leaves its last frame behind."""
    return Live(
        # Soft wrapping keeps a URL in a status line whole, so that it can be copied.
        console=Console(soft_wrap=True),
        get_renderable=lambda: Frame(board.snapshot()),
        refresh_per_second=4,
        redirect_stderr=sys.stderr.isatty(),
    )


@dataclass(frozen=True)
class Frame:
    """A snapshot, as fully as the terminal's size allows."""

    snapshot: Snapshot

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        width = max(1, min(options.max_width - _ECHO_COLUMNS, _MOST_COLUMNS))
        lanes = min(
            options.size.height - _ROWS_AROUND_LANES - len(self.snapshot.devices), _MOST_LANES
        )
        glyphs = _ASCII if options.ascii_only else _UNICODE
        if width >= _FRAMED_COLUMNS and lanes >= _FEWEST_LANES:
            drawing = _Drawing(self.snapshot, glyphs, width - _FRAME_COLUMNS).framed(lanes)
        else:
            drawing = _Drawing(self.snapshot, glyphs, width).compact()
        yield from console.render(
            drawing, options.update(width=width, no_wrap=True, overflow="crop")
        )


@dataclass(frozen=True)
class _Drawing:
    """Names go in as `Text`, never as strings, which rich would read as markup."""

    now: Snapshot
    glyphs: _Glyphs
    width: int

    def framed(self, most_lanes: int) -> RenderableType:
        lanes = self._timeline(most_lanes)
        return Panel(
            Group(self._headline(), self._steps(), *lanes, "", self._device_table()),
            title=Text("edgehar", "bold not dim"),
            title_align="left",
            subtitle=Text(f"{self.now.source} {stopwatch(self.now.time)}"),
            subtitle_align="right",
            border_style="dim",
            padding=(1, 2),
        )

    def compact(self) -> RenderableType:
        lines = [Text(self.now.notice, "yellow")]
        if prediction := self.now.prediction:
            activity = self._activity(self.now.activity or "", self.width - 5)
            posture = self._posture() if prediction.posture else ""
            lines = [Text.assemble(activity, f" {prediction.confidence:.0%}  ", posture)]
            lines[0].append_text(Text("  ") + self._steps())
        recent = (
            f"{printable(e.activity)} {stopwatch(e.length_s)}" for e in self.now.episodes[::-1]
        )
        lines.append(Text(" < ".join(recent), "dim"))
        for device in self.now.devices:
            name, position, _, rate, state = self._cells(device, _LONGEST_NAME)
            mark = self.glyphs.on if device.slot else self.glyphs.off
            link = rate if device.state == "streaming" and device.measured_hz else state
            lines.append(Text(" ").join([Text(mark), name, link, position]))
        return Group(*lines)

    def _headline(self) -> Text:
        prediction = self.now.prediction
        if prediction is None:
            return Text(self.now.notice, "yellow")
        if not prediction.worn:
            return Text("not worn", "bold yellow")
        activity = self._activity(prediction.activity, self._name_width)
        activity.align("left", self._name_width + 2)
        posture = Text.assemble(("posture ", "dim"), self._posture())
        posture.align("right", len("  posture sitting or lying"))
        room = self.width - activity.cell_len - posture.cell_len - len(" 100%")
        filled = round(prediction.confidence * room)
        return Text.assemble(
            activity,
            (self.glyphs.bar * filled, self.now.colours[prediction.activity]),
            (self.glyphs.track * (room - filled), "dim"),
            (f" {prediction.confidence:4.0%}", "bold"),
            posture,
        )

    def _steps(self) -> Text:
        prediction = self.now.prediction
        text = Text.assemble(f"{self.now.steps:,}", (" steps", "dim"))
        if prediction and prediction.reps is not None:
            text = Text.assemble((f"{prediction.reps:,}", "bold"), (" reps", "dim"))
        if prediction and prediction.cadence is not None:
            text += Text.assemble(f"  {prediction.cadence:.0f}", (" a minute", "dim"))
        return text if prediction or self.now.steps else Text()

    def _activity(self, name: str, width: int) -> Text:
        return self._name(name, width, f"bold {self.now.colours[name]}")

    def _posture(self) -> Text:
        posture = self.now.prediction and self.now.prediction.posture
        return Text(posture.replace("_", " ")) if posture else Text("not known", "dim")

    def _timeline(self, most_lanes: int) -> Iterator[Text]:
        """A lane for each activity, so that none is told by its colour alone."""
        prediction = self.now.prediction
        shares = prediction.probabilities if prediction else {}
        room = self.width - self._name_width - len("   100%")
        columns = self._columns(room)
        recent = [name for name in reversed(columns) if name]
        labels = [name for name in self.now.colours if name not in (UNKNOWN, NOT_WORN)]
        shown = list(dict.fromkeys([*recent, *labels]))[:most_lanes]
        for name in filter(shown.__contains__, self.now.colours):
            style = "" if self.now.activity == name else "dim"
            label = self._name(name, self._name_width, style)
            label.align("left", self._name_width + 2)
            block, blank = (self.glyphs.block, self.now.colours[name]), (self.glyphs.blank, "dim")
            runs = groupby(block if at == name else blank for at in columns)
            marks = [(glyph * len(list(run)), colour) for (glyph, colour), run in runs]
            share = f" {shares[name]:4.0%}" if name in shares else ""
            yield Text.assemble(label, *marks, (share, style))
        axis = f"-{_SPAN_S} s".ljust(room // 2 - 2) + f"-{_SPAN_S // 2} s"
        yield Text(" " * (self._name_width + 2) + axis.ljust(room - 3) + "now", "dim")

    def _columns(self, count: int) -> list[str | None]:
        """The activity in each of `count` steps up to now."""
        now_s = self.now.time - 0.001  # Bouts end on whole milliseconds.
        ends_s = [now_s - _SPAN_S * back / count for back in reversed(range(count))]
        return [
            next((e.activity for e in self.now.episodes if e.start_s < end_s <= e.end_s), None)
            for end_s in ends_s
        ]

    def _device_table(self) -> Table:
        table = Table(box=None, padding=(0, 2, 0, 0), pad_edge=False, header_style="dim")
        width = (self.width - sum(_LINK_COLUMNS.values()) - 2 * 4) // 3
        columns = dict.fromkeys(("device", "position", "mask"), width) | _LINK_COLUMNS
        for heading, own_width in columns.items():
            table.add_column(heading, width=own_width, no_wrap=True, overflow="crop")
        for device in self.now.devices:
            table.add_row(*self._cells(device, width))
        return table

    def _cells(self, device: DeviceRow, width: int) -> tuple[Text, Text, Text, Text, Text]:
        style = "" if device.slot else "dim"
        place = "anywhere" if is_any_slot(device.slot or "") else device.slot
        slot = f"{self.glyphs.on} {place}" if place else f"{self.glyphs.off} masked"
        return (
            self._name(device.name, width, "bold" if device.slot else "dim"),
            self._name(device.position or "not known", width, style),
            self._name(slot, width, style),
            Text("-" if device.measured_hz is None else f"{device.measured_hz:.1f} Hz", style),
            Text(device.state, _STATE_STYLES.get(device.state, "yellow")),
        )

    @property
    def _name_width(self) -> int:
        return min(max(cell_len(printable(name)) for name in self.now.colours), _LONGEST_NAME)

    def _name(self, name: str, width: int, style: str) -> Text:
        text = Text(printable(name), style)
        text.truncate(max(1, width), overflow="crop" if self.glyphs is _ASCII else "ellipsis")
        return text
