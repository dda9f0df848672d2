"""A live wearer's days, as the service and the pages show them."""

from typing import Any

from edgehar.clock import DAY_S, LOCAL, zone_offset_s
from edgehar.history.slices import NOT_WORN, day_text, total
from edgehar.history.tables import Row, rows_of, sums_by_activity
from edgehar.live.session import Session
from edgehar.views.timelines import DAY_COLUMNS, LEVELS, hour_marks, stacked

_WEEKS = 4


class Days:
    def __init__(self, session: Session) -> None:
        assert session.history
        self._session, self._history, self._name = session, session.history, session.name
        card = session.recognizer._card
        roles = {lesson["label"]: lesson["role"] for lesson in card.lessons}
        roles |= {label: card.role_of(label) for label in card.labels}
        self._active = {label for label, role in roles.items() if role not in ("rest", "none")}

    def today(self) -> dict[str, Any]:
        sums = self._history.sums_of_day(self._name, self._today)
        active_ms = sum(own.ms for activity, own in sums.items() if activity in self._active)
        steps = total(sums.values()).steps
        return {"steps_today": steps, "active_minutes_today": round(active_ms / 60_000, 1)}

    def rows(self) -> list[Row]:
        """This and the next may wait for the disk."""
        days = self._history.days(self._name, summed=True)
        return [row for day in days for row in rows_of(day, "day")]

    def for_the_page(self) -> dict[str, Any]:
        today = self._today
        first = today - (today + 3) % 7 - 7 * (_WEEKS - 1)  # 1970 began on a Thursday.
        past = {
            day.number: day for day in self._history.days(self._name, (first, today), summed=True)
        }
        steps = {n: total(each.sums for each in day.slices).steps for n, day in past.items()}
        drawn: dict[str, Any] = {"paths": [], "hours": [], "times": []}
        for day in self._history.days(self._name, (today, today), summed=False):
            sums = sums_by_activity(day.slices)
            order = sorted(
                sums, key=lambda name: (name not in self._active, name == NOT_WORN, name)
            )
            drawn = {"paths": stacked(day, order), "hours": hour_marks(day)}
            drawn["times"] = [(name, own.ms / 1000) for name, own in sums.items()]
        weeks = [(day_text(n), steps.get(n)) for n in range(first, today + 1)]
        return {**self.today(), **drawn, "box": f"0 0 {DAY_COLUMNS} {LEVELS}", "weeks": weeks}

    @property
    def _today(self) -> int:
        now_s = self._session.clock().origin_s + self._session.time_s  # A simulation has its own.
        return int(now_s + zone_offset_s(LOCAL, now_s)) // DAY_S
