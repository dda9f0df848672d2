"""What a report keeps of one recording. Its memory grows only with the number of bouts."""

import heapq
import math
from collections import defaultdict
from dataclasses import dataclass, field

from edgehar.history.bouts import Bout, BoutLog
from edgehar.inference.card import Card
from edgehar.prediction import Prediction
from edgehar.recordings.takes.outline import Outline, SensorOutline

COLUMNS = 720
MOST_LISTED = 100
_LEAST_GAP_S = 0.25


@dataclass
class Lane:
    """The seconds that something lasted, in all and in each column of the timeline."""

    total_s: float = 0.0
    columns_s: defaultdict[int, float] = field(default_factory=lambda: defaultdict(float))


class Longest:
    """Counts stretches of time, and keeps the longest."""

    def __init__(self) -> None:
        self.count = 0
        self._heap: list[tuple[float, int, Bout]] = []

    def add(self, episode: Bout) -> None:
        self.count += 1
        push = heapq.heappush if self.count <= MOST_LISTED else heapq.heappushpop
        push(self._heap, (episode.length_s, -self.count, episode))

    def in_order(self) -> list[Bout]:
        return sorted((episode for *_, episode in self._heap), key=lambda each: each.start_s)


class SensorUse:
    def __init__(self, sensor: SensorOutline) -> None:
        self.given_position, self.samples, self.rate_hz = sensor
        self.counted = Lane()
        self.seconds_at: defaultdict[str, float] = defaultdict(float)


class Tally:
    def __init__(self, name: str, take: Outline, card: Card) -> None:
        self.name, self.clock = name, take.clock
        self.start_s, self.end_s = take.start_s, take.end_s
        self.column_s = (self.end_s - self.start_s) / COLUMNS
        self.labels: tuple[str, ...] = ()
        self.activities: defaultdict[str, Lane] = defaultdict(Lane)
        self.sensors = {device: SensorUse(sensor) for device, sensor in take.sensors.items()}
        self.uncovered = Lane()
        self.episodes, self.gaps = Longest(), Longest()
        self._log = BoutLog(card.window_s)
        self._card = card
        self._covered_until_s = self.start_s

    @property
    def bouts(self) -> list[Bout]:
        return self._log.bouts

    @property
    def recognised_s(self) -> float:
        return sum(lane.total_s for lane in self.activities.values())

    def add(self, prediction: Prediction) -> None:
        covered_s = self._log.add(prediction)
        self.labels = self.labels or tuple(prediction.probabilities)
        for device, position in prediction.positions.items():
            self._paint(self.sensors[device].counted, prediction.time - covered_s, prediction.time)
            if position:
                self.sensors[device].seconds_at[position] += covered_s

    def finish(self) -> None:
        """The activities are drawn only now, since time not worn is known only afterwards."""
        for bout in self._log.bouts:
            self._note_gap(bout.start_s, max(0, self._card.hop_s - self._card.window_s))
            self._covered_until_s = max(self._covered_until_s, bout.end_s)
            self._paint(self.activities[bout.activity], bout.start_s, bout.end_s)
            self.episodes.add(bout)
        self._note_gap(self.end_s, self._card.hop_s)

    def _note_gap(self, until_s: float, usual_s: float) -> None:
        """`usual_s` goes without a prediction at this place even in an unbroken recording."""
        gap = Bout("", self._covered_until_s, until_s)
        if gap.length_s > usual_s + _LEAST_GAP_S:
            self.gaps.add(gap)
            self._paint(self.uncovered, gap.start_s, gap.end_s)

    def _paint(self, lane: Lane, start_s: float, end_s: float) -> None:
        left, right = ((time_s - self.start_s) / self.column_s for time_s in (start_s, end_s))
        for column in range(max(0, int(left)), min(COLUMNS, math.ceil(right))):
            inside_s = (min(right, column + 1) - max(left, column)) * self.column_s
            lane.columns_s[column] += inside_s
        lane.total_s += end_s - start_s
