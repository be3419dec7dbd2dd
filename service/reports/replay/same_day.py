"""A backtest's same-day calls beside its day-ahead calls, in words, a table and figures."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

from ....models.backtest import Replay
from ....models.backtest.comparison import Comparison, HourScores, compare
from ....models.backtest.same_day import SameDay
from ..page import Page, Table
from ..write_up import counted

MOST_DRAWN = 12


@dataclass(frozen=True)
class Followed:
    run: Replay
    replay: SameDay
    comparison: Comparison

    @classmethod
    def of(cls, run: Replay, replay: SameDay) -> "Followed | None":
        """None if there is no whole period to score."""
        comparison = compare(run, replay)
        return comparison and cls(run, replay, comparison)

    def sentence(self) -> str:
        ours, theirs, peaks = self.comparison.same_day, self.comparison.day_ahead, len(self.comparison.peaks)
        return (
            f"Following each day {self._notice} held {ours.peaks_held:,} of {counted(peaks, 'peak')} with "
            f"{ours.hours_called:,g} h of calls, against {theirs.peaks_held:,} with {theirs.hours_called:,g} h for "
            "calls made the day before."
        )

    def json(self) -> dict[str, Any]:
        comparison = self.comparison
        return {
            "notice_minutes": self.run.dispatch_settings.notice_minutes,
            "periods": comparison.periods,
            "peaks": len(comparison.peaks),
            "day_ahead": asdict(comparison.day_ahead),
            "same_day": asdict(comparison.same_day),
        }

    def table(self) -> Table:
        comparison, periods = self.comparison, self.comparison.periods
        figures: dict[str, tuple[Callable[[HourScores], float | None], str]] = {
            "Calls a period": (lambda scores: scores.calls / periods, ".1f"),
            "Hours called a period": (lambda scores: scores.hours_called / periods, ".1f"),
            "Peaks inside a call, %": (lambda scores: scores.hour_hit, ".1f"),
            "Hour penalty": (lambda scores: scores.hour_cost, ".1f"),
            "Net saving": (lambda scores: scores.net_saving, ",.0f"),
            "Error of an hour's load, %": (lambda scores: scores.hourly_mae, ".2f"),
        }
        both = (comparison.day_ahead, comparison.same_day)
        rows = [
            (name, *(format(figure(scores), form) for scores in both))
            for name, (figure, form) in figures.items()
            if all(figure(scores) is not None for scores in both)
        ]
        return Table(f"Following the day {self._notice}", ("Score", "Day ahead", "Same day"), rows)

    def lay_out(self, page: Page) -> None:
        from .same_day_plots import peak_days

        table, peaks = self.table(), self.comparison.peaks
        page.heading("Following the day")
        page.table(table.columns, table.rows)
        page.text(
            "The penalty is the hours called, as a % of a whole window every day, plus the % of peaks outside a call. "
            "The same-day error is that of the forecast made as each hour starts."
        )
        drawn = sorted(peaks, key=lambda peak: peak.peak_date)[-MOST_DRAWN:]
        which = "The days" if len(drawn) == len(peaks) else f"The last {len(drawn)} days"
        page.plot(
            peak_days(self.run, self.comparison.hours, drawn, self.replay.calls),
            f"{which} that set the bill: MW by local hour, and the hours that each way of calling chose.",
        )

    @property
    def _notice(self) -> str:
        minutes = self.run.dispatch_settings.notice_minutes
        if minutes is None:
            return "to add or move calls"
        return f"with a notice of {counted(minutes, 'minute')}" if minutes else "with no notice needed"
