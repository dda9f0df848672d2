"""What a table holds, and which other files it belongs with."""

from dataclasses import dataclass

from edgehar.clock import WallClock
from edgehar.errors import RecordingError
from edgehar.recordings.tables.dates import clock_at
from edgehar.recordings.tables.table import Columns, Table, cells_of


@dataclass
class TableLayout:
    """Starts as the reading of an ordinary table. An app's format corrects it in place."""

    table: Table
    columns: Columns
    group: str
    """Files of one folder that agree on this are one recording, on one clock."""
    device: str = "sensor"
    position: str | None = None
    app: str | None = None
    sensor_with_gravity: str = "the plain accelerometer (often called raw or total acceleration)"
    """What to record when gravity is missing."""
    linear_unit: str | None = None
    """Of acceleration that has no gravity to tell its unit by."""
    acc_sign: int = 1
    """-1 where a sensor that lies face up reads z below zero."""
    is_second_choice: bool = False
    """Read only if no other file of the recording gives the same quantity."""
    zeros_are_missing: bool = False
    """The app is known to write them, for any quantity, so they need no warning."""
    rows_are_apart: bool = False
    """No row holds two quantities, whatever the first rows suggest."""
    counts_per_g: float | None = None
    zero_count: float | None = None
    omits_repeats: bool = False
    """Samples that equal the one before have no rows."""
    rate_hz: float | None = None
    """Of the counter that is the time column, or of the rows where there is none."""
    date_order: str | None = None
    time_wraps_at: float | None = None
    """In the unit of the time column."""
    has_unpadded_ms: bool = False
    """`11:15:24.6` is 6 ms past the second."""
    clock: WallClock | None = None
    clock_starts_at_first_row: bool = False
    zone: str = ""
    subject: str = ""
    """Whom the logger was set up for. A column that names people comes first."""

    def time_by(
        self, index: int | None, rate_hz: float | None, wraps_at: float | None = None
    ) -> None:
        """Takes the time from a column that counts `rate_hz` to the second, or from the rows."""
        self.columns.time, self.columns.time_unit = () if index is None else (index,), None
        self.rate_hz, self.time_wraps_at = rate_hz, None if index is None else wraps_at

    def start_at(self, stamp: str) -> None:
        """Takes the first row to be at this date and time."""
        self.clock, self.clock_starts_at_first_row = clock_at(self.table.source, stamp), True

    def date_by(self, index: int | None) -> None:
        """The same, from a column of dates."""
        cells = [] if index is None else cells_of(self.table, index)
        self.start_at(cells[0] if cells else "")

    def epochs_refused(self, cure: str) -> RecordingError:
        return self.table.source.error(
            f"it holds counts or means for each epoch, and the model needs raw samples. {cure}"
        )
