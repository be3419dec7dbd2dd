"""How soon each kind of bad input is noticed, and how often sound inputs are doubted. It needs the shared data.

    python tests/benchmarks/faults.py inject [TRIALS]   seeded faults in seven zones, TRIALS of each size in each
    python tests/benchmarks/faults.py clean [-v]        the episodes that hourly checks raise in every unaltered case

With --held-out, either uses data on which no threshold was chosen: other zones and seeds, or the years before each
case's scored dates.

Forecasts are issued at 10:00 and 22:00. A fault in load begins at any quarter-hour. "Next issue" is the first that
has `LEAST_HOURS` of it, since a shorter fault is a spike and the screen's to catch. A fault is noticed if the issue has
a new doubt about that input, and named if the doubt is of the right kind.
"""

import argparse
import json
import sys
from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

sys.path.insert(0, str(Path(__file__).parents[1]))

from peakward.models.history import Issue, local_instant
from peakward.models.past import Timeline
from peakward.service.cli.inputs import read_inputs
from peakward.service.store.episodes import SAME_START
from support import faults
from support.shared import SHARED

ZONES = ["ercot/NCENT", "ercot/COAST", "ercot/FWEST", "tokyo/TOKYO", "bigdeal/LDC1", "newyork/NYC", "solar/PGE"]
HELD_OUT_ZONES = [
    *("ercot/SCENT", "ercot/EAST", "ercot/NORTH", "operators/DUK", "operators/ISNE"),
    *("bigdeal/LDC3", "newyork/LONGIL"),
]
MINUTES = (600, 1320)
LEAST_HOURS = timedelta(hours=3)
DAY = timedelta(days=1)


def spoiling(spoil, change):
    return lambda history, size, since: spoil(history, change(size), since)


def weather_kinds(name, spoil):
    return {
        f"{name} off by, °C": (name, {"surprise", "range", "unit"}, (8, 12, 15, 20), spoiling(spoil, faults.warmer)),
        f"{name} in °F": (name, {"unit"}, (1,), spoiling(spoil, lambda _: faults.fahrenheit)),
        f"{name} all zeros": (name, {"constant"}, (1,), spoiling(spoil, lambda _: faults.zeros)),
        f"{name} swapped": (name, {"order"}, (1,), spoiling(spoil, lambda _: faults.swapped)),
    }


KINDS = {
    "load step, %": (
        "load",
        {"step"},
        (10, 15, 20, 25, 33, 50),
        lambda h, size, t: faults.scaled(h, 1 + size / 100, t),
    ),
    "load unit, power of 10": ("load", {"unit"}, (1, 3), lambda h, size, t: faults.scaled(h, 10.0**size, t)),
    "load changes sign": ("load", {"unit"}, (1,), lambda h, _, t: faults.scaled(h, -1, t)),
    "clock shift, hours": ("load", {"clock"}, (2, 3, 5, 8, 11), faults.shifted),
    "clock late after a gap, hours": ("load", {"clock"}, (3, 8), lambda h, size, t: faults.delayed(h, abs(size), t)),
    **weather_kinds("weather_forecast", faults.spoilt_forecasts),
    **weather_kinds("weather", faults.spoilt_weather),
}
"""The input, the kinds of doubt that name it, its sizes (each is tried up or down), and what injects it."""


def read_case(case):
    folder = SHARED / "data" / case
    spec = json.loads((folder / "case.json").read_text())

    def finest(*names):
        return str(next(folder / name for name in names if (folder / name).exists()))

    inputs = read_inputs(
        load=finest("load.csv.gz"),
        weather=finest("weather_hourly.csv.gz", "weather.csv"),
        weather_forecasts=finest("weather_forecasts_hourly.csv.gz", "weather_forecasts.csv.gz"),
        timezone=spec["timezone"],
        holidays=spec["holidays"],
    )
    return inputs.history, date.fromisoformat(spec["from"]), date.fromisoformat(spec["to"])


def around(history, day):
    """The daily inputs from three years before a day to a week after it, which keeps a trial short."""
    first, last = pd.Timestamp(day - 1100 * DAY), pd.Timestamp(day + 7 * DAY)
    weather, forecasts = (f[f["date"].between(first, last)] for f in (history.weather, history.weather_forecasts))
    load = history.load.loc[first.tz_localize("UTC") : last.tz_localize("UTC")]
    empty = pd.DataFrame()
    return replace(
        history,
        load=load,
        weather=weather,
        weather_forecasts=forecasts,
        weather_series=empty,
        weather_forecast_series=empty,
    )


def trial(history, day, random, kind, size):
    """Whether a fault is noticed by the next issue and within a day of it, and whether it is named by then."""
    input_, names, _, inject = KINDS[kind]
    instant = partial(local_instant, timezone=history.site.timezone)
    if input_ == "load":
        since = instant(day, 15 * int(random.integers(96)))
        known = since + LEAST_HOURS + timedelta(hours=size if "gap" in kind else 0)
    elif input_ == "weather":
        since, known = instant(day, 0), instant(day + DAY, 0)
    else:
        issued = history.weather_forecasts["issued_at"]
        since = known = issued[issued >= instant(day, 0)].min()
    timeline = Timeline(inject(history, size * int(random.choice([-1, 1])), since))
    issues = [Issue(day + days * DAY, minute) for days in range(4) for minute in MINUTES]
    issues = [issue for issue in issues if instant(issue.day, issue.minute) >= known][:3]
    found = [
        {doubt.kind for doubt in timeline.past(issue).doubts if doubt.input == input_ and doubt.since > since - 2 * DAY}
        for issue in issues
    ]
    return bool(found[0]), any(found), bool(found[-1] & names)


def inject(trials, kinds=KINDS, zones=ZONES, seed=0):
    results = defaultdict(list)
    for place, case in enumerate(zones):
        history, first, last = read_case(case)
        random = np.random.default_rng(seed + place)
        for days in random.integers((last - first).days - 7, size=trials):
            day = first + int(days) * DAY
            near = around(history, day)
            for kind in kinds:
                for size in KINDS[kind][2]:
                    results[kind, size].append(trial(near, day, random, kind, size))
    print(f"{len(zones) * trials} trials a row, in %\n{'':32}size  next issue  a day later  named")
    for kind in kinds:
        shares = {size: 100 * np.mean(results[kind, size], axis=0) for size in KINDS[kind][2]}
        for size, (soon, later, named) in shares.items():
            print(f"{kind:32}{size if len(shares) > 1 else '':4}{soon:12.0f}{later:13.0f}{named:7.0f}")
        if len(shares) > 1:
            half, most = (min((s for s in shares if shares[s][0] >= aim), default="none") for aim in (50, 95))
            print(f"    smallest that the next issue notices half the time: {half}; 95% of the time: {most}")


def raised(timeline, first, last):
    """As the store counts them: one whose start moves by less than `SAME_START` is the same episode."""
    opens, closes = (local_instant(day, 0, timeline.site.timezone) for day in (first, last + DAY))
    seen, episodes = set(), []
    for now in pd.date_range(opens, closes, freq="h").to_pydatetime():
        for doubt in timeline.episodes(now):
            if (key := (doubt.input, doubt.kind == "clock", doubt.since)) not in seen:
                seen.add(key)
                if not any(key[:2] == other[:2] and abs(key[2] - other[2]) <= SAME_START for other, _ in episodes):
                    episodes.append((key, doubt))
    return [doubt for _, doubt in episodes if doubt.since >= opens]


def clean(verbose, held_out):
    """Real faults and outages are counted too, so this overstates the false episodes."""
    total = years = 0
    for folder in sorted(path.parent for path in (SHARED / "data").glob("*/*/case.json")):
        case = f"{folder.parent.name}/{folder.name}"
        history, first, last = read_case(case)
        if held_out:
            first, last = history.load.index[0].date(), first - DAY
        timeline = Timeline(history)
        episodes, days = raised(timeline, first, last), timeline.days().loc[str(first) : str(last)]
        truth = (
            pd.read_csv(folder / "truth.csv", index_col="date", parse_dates=True)["peak"].reindex(days.index).dropna()
        )
        aside = int((days.loc[truth.groupby(truth.index.to_period("M")).idxmax(), "flag"] == "suspect").sum())
        span = (days["coverage"] > 0).sum() / 365.25
        total, years = total + len(episodes), years + span
        print(
            f"{case:16}{len(episodes):3} episodes, {len(episodes) / span:.1f} a year; monthly peaks set aside: {aside}"
        )
        for doubt in episodes if verbose else ():
            print(f"    {doubt.reason}")
    print(f"{total} episodes in {years:.0f} zone-years: {total / years:.2f} a zone-year")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["inject", "clean"], nargs="?", default="inject")
    parser.add_argument("trials", type=int, nargs="?", default=12)
    parser.add_argument("-v", action="store_true", help="list the episodes")
    parser.add_argument("--held-out", action="store_true")
    given = parser.parse_args()
    with threadpool_limits(1):
        if given.what == "clean":
            clean(given.v, given.held_out)
        elif given.held_out:
            inject(given.trials, zones=HELD_OUT_ZONES, seed=1000)
        else:
            inject(given.trials)
