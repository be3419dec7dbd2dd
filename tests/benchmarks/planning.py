"""The planning methods against their stated probabilities, and the cost of a whole study.

python tests/benchmarks/planning.py [study] [coverage] [ercot] [long-term] [design-day] [cold-days]     # all by default
"""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from scipy.stats import norm
from threadpoolctl import threadpool_limits

from peakward.models.planning.annual_peak.study import annual_peak, score
from peakward.models.planning.design_day import BALANCE_C, RISK, design_day
from peakward.models.planning.long_term.study import LEVELS, long_term
from peakward.models.planning.options import AnnualPeakOptions, DesignDayOptions, LongTermOptions
from peakward.service.reports.planning.files import Reader

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.cli import peakward
from support.planning import GAS_SD, economy, gas_days, usual_gas
from support.shared import SHARED

PEAKS = SHARED / "data/planning/annual-peak"
ZONES = dict.fromkeys(["ISONE", "NCENT", "WEST", "FWEST"], ((2003, 2011), (2012, 2016)))
ZONES["NYISO"] = ((2005, 2012), (2013, 2017))


def study():
    """The command itself, with all of its processes."""
    file = PEAKS / "ISONE.csv"
    words = ["plan", "annual-peak", "--load", file, "--weather", file, "--timezone", "America/New_York"]
    words += ["--train", "2003:2012", "--test", "2013:2016", "--replicates", "1000"]
    start, memory, cpu = time.perf_counter(), 0, {}
    command = psutil.Popen([Path(sys.executable).with_name("peakward"), *words], stdout=subprocess.DEVNULL)
    while command.poll() is None:
        try:
            family = [command, *command.children(recursive=True)]
            memory = max(memory, sum(process.memory_info().rss for process in family))
            cpu |= {process.pid: sum(process.cpu_times()[:2]) for process in family}
        except psutil.NoSuchProcess:
            pass
        time.sleep(0.1)
    if command.returncode:
        sys.exit("The study failed.")
    print(f"1,000 replicates on 1,530 days: {time.perf_counter() - start:.1f} s (target 120)", end=", ")
    print(f"{sum(cpu.values()):.1f} s of CPU, {memory / 1e6:.0f} MB (target 1,000)")


def coverage():
    """95% intervals on real zones: the target is about 95% in sample, and the paper got 87% out of sample."""
    for season, replicates in (("summer", 1000), ("winter", 200), ("monthly", 200)):
        training, test, whole = (), (), ()
        for zone, (train, tested) in ZONES.items():
            days = pd.read_csv(PEAKS / f"{zone}.csv", parse_dates=["date"], index_col="date")
            options = AnnualPeakOptions(train=train, test=tested, season=season, replicates=replicates)
            result = annual_peak(days, "US", options)
            training, test = training + result.training, test + result.test
            if season == "summer":
                out = score(result.test)
                print(f"  {zone}: quantile {result.choice.quantile}, test MAPE {out.ofqr_mape:.2f}", end=" ")
                print(f"against {out.ols_mape:.2f} for OLS, {out.covered} of {out.peaks} covered")
                whole += annual_peak(days, "US", AnnualPeakOptions(train=(2000, 2030), replicates=200)).training
        for name, peaks in (("in sample", training), ("in sample, every year", whole), ("out of sample", test)):
            if peaks:
                covered = score(peaks).covered
                print(f"{season}, {name}: {covered} of {len(peaks)} covered, {covered / len(peaks):.1%}")


def ercot():
    """Test MAPE on the eight weather zones, from their hourly load. The reference is 4.0 against 4.5 for OLS."""
    mapes, reader = [], Reader({}, note=lambda _: None)
    for zone in sorted(path for path in (SHARED / "data/ercot").iterdir() if path.is_dir()):
        days = reader.peak_days(str(zone / "load.csv.gz"), str(zone / "weather.csv"), "America/Chicago")
        result = annual_peak(days, "US", AnnualPeakOptions(train=(2002, 2011), test=(2012, 2016), replicates=2))
        mapes.append([score(result.test).ofqr_mape, score(result.test).ols_mape])
        print("  {}: {:.2f} against {:.2f}".format(zone.name, *mapes[-1]))
    print("ERCOT, mean test MAPE: {:.2f} against {:.2f} for OLS".format(*np.mean(mapes, axis=0)))


def long_term_points(worlds=4000):
    """How often the true peak stays under each point, five years after 22 years of data."""
    print(f"long-term, share of {worlds:,} true peaks under each point; stated {LEVELS}")
    for form in ("basic", "recursive", "uncertain"):
        under = []
        for seed in range(worlds):
            table, future = economy(seed)
            known = {"basic": ["average"], "recursive": ["price", "income"], "uncertain": []}[form]
            options = LongTermOptions(year=2028, form=form, replicates=2000, seed=seed, **future[known])
            result = long_term(table, options)
            under.append([future["peak"] <= result.point(level) for level in LEVELS])
        print(f"  {form:10}", np.mean(under, axis=0).round(3))


def design_day_risks(worlds=400):
    """Exceedances by the next season, at the design temperature and in the backtest; and of that temperature."""
    print(f"design-day, {worlds} simulated utilities of ten seasons; stated risk {RISK:.2%}")
    for drift in (0, GAS_SD / 2, GAS_SD):
        risks, counts, temperatures = [], np.zeros(3), []
        for seed in range(worlds):
            days = gas_days(seed, drift=drift)
            result = design_day(days, DesignDayOptions(backtest=True))
            base = (days - gas_days(seed))["demand"].iloc[-1]
            margin = result.line.at(BALANCE_C - result.temperature_c) - usual_gas(result.temperature_c) - base
            risks.append(norm.sf([margin + result.uplift, margin], scale=np.hypot(GAS_SD, drift)))
            for season in result.season_scores:
                counts += [season.days, season.exceedances, season.exceedances_without_uplift]
            temperatures.append(result.temperature_c)
        print(
            "  drift {:.1f} sd: design day {:.2%} with the uplift, {:.2%} without;".format(
                drift / GAS_SD, *np.mean(risks, axis=0)
            ),
            end=" ",
        )
        print(f"backtest {counts[1] / counts[0]:.2%} and {counts[2] / counts[0]:.2%}")
    winters = [gas_days(worlds + seed, 100)["tmean_c"] for seed in range(50)]
    coldest = np.concatenate([winter.resample("YS-JUL").min() for winter in winters])
    print(
        f"  the 1-in-30 temperature is passed in {np.mean(coldest < np.c_[temperatures]):.1%} of winters (stated 3.3%)"
    )


def cold_days():
    """The design day's backtest on real demand, and how well ten simulated winters fix its temperature."""
    files = [(path,) for path in sorted((SHARED / "data/planning/gas").glob("*.csv"))]
    for words in (*files, (PEAKS / "NCENT.csv", "--column", "peak")):
        found = json.loads(peakward("plan", "design-day", "--backtest", "--json", "--data", *words).out)
        print(
            words[0].stem,
            {key: found[key] for key in ("days", "exceedances", "exceedances_without_uplift", "expected")},
        )
    extremes = [design_day(gas_days(seed), DesignDayOptions()).extreme for seed in range(20)]
    print(f"the 1-in-30 temperature's 90% interval is {np.mean([e.high - e.low for e in extremes]):.1f} °C wide")


if __name__ == "__main__":
    parts = {"study": study, "coverage": coverage, "ercot": ercot}
    parts |= {"long-term": long_term_points, "design-day": design_day_risks, "cold-days": cold_days}
    with threadpool_limits(1):
        for part in sys.argv[1:] or parts:
            parts[part]()
