"""Meters and bills built by hand."""

import numpy as np
import pandas as pd

from peakward.models.bills import RESOURCES, Bill, Charge, Meter, Quarters
from peakward.models.dispatch import DispatchSettings
from peakward.models.history import Site

CLOCK = "America/New_York"
BATTERY = {"name": "battery", "kind": "battery", "mw": 2, "mwh": 6}
HEATERS = {"name": "heaters", "kind": "curtailment", "mw": 1, "cost_per_call": 400}


def bill_of(charges, resources=(), **dispatch):
    charges = [Charge(**{"name": "own"} | charge) for charge in charges]
    return Bill.of(
        DispatchSettings(**dispatch), charges, [RESOURCES[each["kind"]](**each) for each in resources], "USD"
    )


def quarters(hours, first="2023-06-01", last="2023-06-30", usual=np.nan, clock=CLOCK):
    """`usual` MW on the days from `first` to `last`, but for the hours that start at the local times in `hours`."""
    index = pd.date_range(first, f"{last} 23:45", freq="15min", tz=clock)
    series = pd.Series(usual, index=index, dtype=float)
    for start, mw in hours.items():
        opens = pd.Timestamp(start, tz=clock)
        series[opens : opens + pd.Timedelta(minutes=45)] = mw
    return Quarters.of(series)


def meter(hours, usual=10.0, clock=CLOCK, **days):
    return Meter(Site(clock, "US"), quarters(hours, usual=usual, clock=clock, **days))
