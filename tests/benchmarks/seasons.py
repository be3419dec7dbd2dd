"""The reliability of the chance of setting a summer tariff's bill, over the benchmark zones. It needs the shared data.

    python tests/benchmarks/seasons.py [CASE ...]

Each June to September within a case's scored dates is forecast at 24:00, as by a backtest that refits every 61 days.
`ercot-4cp` is scored in Texas alone. Neighbouring zones share their summers, so there are fewer trials than rows.
"""

import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

sys.path.insert(0, str(Path(__file__).parents[1]))

from faults import read_case

from peakward.models.dispatch import DispatchSettings, Span, outcomes
from peakward.models.dispatch.periods import DAY
from peakward.models.dispatch.simulation import Simulation
from peakward.models.forecast import ForecastSettings, fit, predict
from peakward.models.forecast.result import with_arrays
from peakward.models.history import Issue
from peakward.models.past import Timeline
from support.shared import SHARED

CASES = [
    *(f"ercot/{zone}" for zone in ("COAST", "EAST", "FWEST", "NCENT", "NORTH", "SCENT", "SOUTH", "WEST")),
    *("tokyo/TOKYO", "newyork/NYC", "newyork/LONGIL", "solar/PGE", "solar/SDGE"),
    *("bigdeal/LDC1", "bigdeal/LDC2", "bigdeal/LDC3"),
]
REFIT_DAYS = 61
BINS = (0, 0.01, 0.05, 0.15, 0.3, 0.5, 0.75, 1)


def chances(timeline, summer, presets):
    """A row for each preset and day: the chance that was stated the night before, and whether the day set the bill."""
    tariffs = {preset: DispatchSettings(tariff={"preset": preset}) for preset in presets}
    hindsight = timeline.past(Issue(summer.end, 1440))
    peaks = {
        preset: {outcome.peak_date for outcome in outcomes(hindsight, {}, settings, summer.start)}
        for preset, settings in tariffs.items()
    }
    for done, day in enumerate(summer.days()):
        past = timeline.past(Issue(day - DAY, 1440))
        if done % REFIT_DAYS == 0:
            model = with_arrays(fit(past, ForecastSettings()))
        forecast = predict(model, past, ForecastSettings())
        for preset, settings in tariffs.items():
            yield (
                preset,
                day.year,
                Simulation(past, forecast, settings.tariff.periods).outlook()[0],
                day in peaks[preset],
            )


def report(preset, days):
    bins = days.groupby(pd.cut(days["stated"], BINS, include_lowest=True), observed=True)
    table = (100 * bins[["stated", "came true"]].mean()).round(1).assign(days=bins.size())
    years = days.groupby("year")[["stated", "came true"]].sum()
    # A whole year is one trial, since its days and zones are far from independent.
    excess_sd = (years["stated"] - years["came true"]).std() * np.sqrt(len(years))
    print(f"\n{preset}, in %\n{table.T.to_string(header=False)}\n{years.round().astype(int).T.to_string()}")
    print(f"The chances sum to {days['stated'].sum():.0f} for {days['came true'].sum()} days, ± {excess_sd:.0f} (sd).")


def main(cases):
    rows = []
    for case in cases:
        history, first, last = read_case(case)
        timeline, presets = Timeline(history), ["pjm-5cp", *["ercot-4cp"] * case.startswith("ercot/")]
        for year in range(first.year, last.year + 1):
            summer = Span(date(year, 6, 1), date(year, 9, 30))
            if first <= summer.start and summer.end <= last:
                rows += chances(timeline, summer, presets)
    for preset, days in pd.DataFrame(rows, columns=["preset", "year", "stated", "came true"]).groupby("preset"):
        report(preset, days)


if __name__ == "__main__":
    if not SHARED.is_dir():
        sys.exit("../shared, which holds the benchmark data, is absent.")
    with threadpool_limits(1):
        main(sys.argv[1:] or CASES)
