"""The days that set the bill, hour by hour."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from zoneinfo import ZoneInfo

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ....models.backtest import Replay
from ....models.backtest.calls import called_windows
from ....models.dispatch import Outcome
from ....models.live import Call
from ..drawing import BLUE, GREY, ORANGE, figure, tidy

COLUMNS = 4


def peak_days(run: Replay, hours: pd.DataFrame, peaks: Sequence[Outcome], calls: Mapping[date, Call]) -> Figure:
    """A panel a day: its load, its day-ahead median, and both calls."""
    zone, announced = ZoneInfo(run.timeline.site.timezone), called_windows(run)
    wall = pd.DatetimeIndex(hours.index).tz_convert(zone)
    rows, columns = -(-len(peaks) // COLUMNS), min(len(peaks), COLUMNS)
    drawn = figure(height=0.6 + 2 * rows)

    def clock(instant: datetime, day: date) -> float:
        local = instant.astimezone(zone)
        return 24 * (local.date() - day).days + local.hour + local.minute / 60

    for place, peak in enumerate(peaks, start=1):
        axes, day = drawn.add_subplot(rows, columns, place), peak.peak_date
        on_day = wall.date == day
        middles = wall[on_day].hour + 0.5
        axes.plot(middles, hours.loc[on_day, "q50"], "--", color=GREY, linewidth=1)
        axes.plot(middles, hours.loc[on_day, "mw"], color="black", linewidth=1.3)
        axes.plot(peak.peak_hour + 0.5, peak.peak_mw, "o", color="black", ms=4)
        if call := calls.get(day):
            axes.axvspan(clock(call.starts_at, day), clock(call.ends_at, day), color=BLUE, alpha=0.3, linewidth=0)
        if day in announced:
            axes.axvspan(*announced[day], ymax=0.07, color=ORANGE, linewidth=0)
        axes.set(xlim=(0, 24), xticks=range(0, 25, 6))
        axes.tick_params(labelsize=8)
        axes.set_title(f"{day:%a %Y-%m-%d}{'' if peak.shaved else ', missed'}", fontsize=9)
        tidy(axes)
    key = [
        Line2D([], [], color="black", label="Load"),
        Line2D([], [], color=GREY, linestyle="--", label="Day-ahead median"),
        Patch(color=ORANGE, label="Day-ahead call"),
        Patch(color=BLUE, alpha=0.3, label="Same-day call"),
    ]
    drawn.legend(handles=key, loc="outside lower center", ncols=len(key), frameon=False)
    return drawn
