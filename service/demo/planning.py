"""A longer history of the simulated utility, by day and by year, for the planning studies."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from . import simulation
from .simulation import TIMEZONE, Profile

YEARS = 15
DAYS_FILE, YEARS_FILE = "planning-days.csv", "planning-years.csv"


def write_planning(folder: Path, profile: Profile, last_year: int, seed: int) -> None:
    random = np.random.default_rng(seed)
    first, last = date(last_year - YEARS + 1, 1, 1), date(last_year, 12, 31)
    observed = simulation.weather(first, last, date(last_year, 7, 20), random)
    hours = observed.assign(mw=simulation.load(profile, observed, random).resample("h").mean())
    days = hours.groupby(pd.DatetimeIndex(hours.index).tz_convert(TIMEZONE).tz_localize(None).normalize()).agg(
        peak=("mw", "max"), energy=("mw", "sum"), tmax_c=("temp_c", "max"), tmin_c=("temp_c", "min")
    )
    days.round(1).to_csv(folder / DAYS_FILE, index_label="date")
    years = days.groupby(pd.DatetimeIndex(days.index).year).agg(peak=("peak", "max"), average=("energy", "mean"))
    years.assign(average=years["average"] / 24).round(1).to_csv(folder / YEARS_FILE, index_label="year")
