"""The regression of a season's daily peaks on the calendar, the month's energy and the weather."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...calendars import holiday_mask
from ...errors import TooLittleHistory
from ..options import BALANCE_C, SEASON_MONTHS, AnnualPeakOptions

EXTRAS = ("humidity", "dewpoint_c", "cdd", "hdd", "economy")
"""Columns that join the regression where the data has them."""
WHOLE = 0.9
"""The share of a season's days that must be known for its peak to be taken as known."""
MONTH_KNOWN = 0.7
"""The share of a month's days from which its energy may be scaled up."""


@dataclass(frozen=True)
class Design:
    """A row for every day of every season that the data touches. A season is named for the year in which it ends."""

    x: pd.DataFrame
    """By date; NaN where unknown."""
    days: pd.DataFrame
    """By date: peak, year, month and period. A period holds one peak. It is 100 * year, plus a monthly peak's month."""
    notes: tuple[str, ...]

    @property
    def known(self) -> pd.Series:
        return self.x.notna().all(axis=1) & self.days["peak"].notna()

    def whole(self, known: pd.Series) -> pd.Series:
        """Which days are `known`, and lie in a period of which enough is."""
        return known & (known.groupby(self.days["period"]).transform("mean") >= WHOLE)


def season_months(options: AnnualPeakOptions) -> list[int]:
    first, last = options.months or SEASON_MONTHS[options.season]
    return [(first - 1 + step) % 12 + 1 for step in range((last - first) % 12 + 1)]


def build_design(days: pd.DataFrame, holidays: str | None, options: AnnualPeakOptions) -> Design:
    """`days` is indexed by date, and has peak (MW), energy (MWh), tmax_c, tmin_c and any of `EXTRAS`."""
    if not (days["peak"].notna() & days["tmax_c"].notna()).any():
        raise TooLittleHistory("No day has both a peak and a temperature. Give load and weather for the same years.")
    # Whole years, so that days beyond either end of the data count against their season.
    dates = pd.date_range(f"{days.index.min().year - 1}-01-01", f"{days.index.max().year + 1}-12-31", unit="s")
    days = days.reindex(dates)
    months, monthly = season_months(options), options.season == "monthly"
    month, weekday = dates.month.to_numpy(), dates.day_of_week.to_numpy()
    year = dates.year.to_numpy() + (month > months[-1])
    in_season = np.isin(month, months)

    energy = days["energy"].where(days["energy"] > 0).groupby(dates.to_period("M"))
    enough = energy.transform("count") >= MONTH_KNOWN * dates.days_in_month
    weather = days[["tmax_c", "tmin_c"]]
    if monthly:
        # Over a whole year load rises with cold as well as with heat, so the line needs a bend.
        weather = weather.assign(cooling=(weather.mean(axis=1, skipna=False) - BALANCE_C).clip(lower=0))
    calendar = {
        "constant": 1.0,
        **{f"month {m}": month == m for m in months[1:]},
        **{f"weekday {d}": weekday == d for d in range(1, 7)},
        "holiday": holiday_mask(holidays, dates[0].date(), len(dates)) & (weekday < 5),
        "energy": (energy.transform("mean") * dates.days_in_month).where(enough),
    }
    x = pd.DataFrame(calendar, index=dates).join(weather).join(weather.shift().add_prefix("previous ")).astype(float)

    peak = days["peak"].where(days["peak"] > 0)
    usable, notes = in_season & peak.notna() & x.notna().all(axis=1), []
    for name in (name for name in EXTRAS if name in days and days.loc[usable, name].notna().any()):
        share = days.loc[usable, name].notna().mean()
        if share >= WHOLE:
            x[name] = days[name]
        else:
            notes.append(f"The column {name} is left out: only {share:.0%} of the days have it.")
    table = pd.DataFrame({"peak": peak, "year": year, "month": month, "period": 100 * year + monthly * month})
    return Design(x[in_season], table[in_season], tuple(notes))
