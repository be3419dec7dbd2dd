"""A zone's history as the table of days that the planning methods read."""

import pandas as pd

from ..checks.rulings import ruled_load
from ..history import PLAUSIBLE_C, History
from ..load import QUARTER_SECONDS, daily_peaks
from ..past import Timeline


def load_days(history: History) -> pd.DataFrame:
    """By local date: peak (MW, with shaved load added back) and energy (MWh). Screened days are left out."""
    timeline = Timeline(history)
    days = timeline.days()
    mends = timeline.load_mends(_all_known_at(history)) if len(history.load) else ()
    energy = daily_peaks(ruled_load(history.load, mends), history.site.timezone)["energy_mwh"]
    return pd.DataFrame({"peak": days["peak_mw"], "energy": energy})[days["usable"]]


def _all_known_at(history: History) -> pd.Timestamp:
    return history.load.index.max() + pd.Timedelta(seconds=QUARTER_SECONDS) + history.load_delay


def weather_days(weather: pd.DataFrame) -> pd.DataFrame:
    """By local date: tmax_c, tmin_c, tmean_c and any other column. Codes for "missing", such as -999, become NaN."""
    days = weather.set_index("date") if len(weather) else pd.DataFrame(index=pd.DatetimeIndex([], name="date"))
    days = days.reindex(columns=days.columns.union(["tmax_c", "tmin_c", "tmean_c"]))
    for name in days.columns:
        if name.endswith("_c"):
            days[name] = days[name].where(days[name].between(*PLAUSIBLE_C))
    return days.assign(tmean_c=days["tmean_c"].fillna((days["tmax_c"] + days["tmin_c"]) / 2))


def history_days(history: History) -> pd.DataFrame:
    """Load and weather side by side. Weather may reach further back than load."""
    return load_days(history).join(weather_days(history.weather), how="outer")


def history_years(history: History) -> pd.DataFrame:
    """The calendar years of which nearly every day is known: year, peak and average (MW)."""
    days = load_days(history).dropna()
    years = days.groupby(pd.DatetimeIndex(days.index).year.rename("year"))
    table = pd.DataFrame({"peak": years["peak"].max(), "average": years["energy"].mean() / 24})
    return table[years.size() >= 0.95 * 365].reset_index()
