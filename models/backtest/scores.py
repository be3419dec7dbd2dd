"""How close the replayed forecasts came, and how often the peak passed them."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from ..forecast import LEVELS, bound_risk
from ..forecast.record import Record, bound_record
from .replay import Replay

PINBALL_LEVELS = ("q10", "q50", "q90", "q97", "q99")


@dataclass(frozen=True)
class Accuracy:
    """Means over `days`, in percent of the actual peak."""

    days: int
    mape: float
    bias: float
    """Positive where the median forecast is too high."""
    pinball: float
    """The quantile loss, averaged over `PINBALL_LEVELS`."""
    headroom: float
    """How far the bound stands above the peak."""
    exceedances: dict[str, int]
    """The days above each quantile and above upper_bound."""

    def percent_over(self, name: str) -> float:
        return 100 * self.exceedances[name] / self.days


def verified(run: Replay, leads: bool = False) -> pd.DataFrame:
    """The forecasts whose day has a trusted peak, by date, with its peak_mw and peak_hour. Next-day ones, or all."""
    forecasts = run.leads.set_index("date") if leads else run.days
    days = forecasts.join(run.actual, how="inner")
    return days.loc[(days.index <= pd.Timestamp(run.last)) & (days["peak_mw"] > 0)]


def screened_exceedances(run: Replay) -> list[date]:
    """The days that are not scored although their readings exceeded the bound. Most are false spikes."""
    days = run.days.join(run.timeline.days(), how="inner")
    return list(pd.DatetimeIndex(days.index[~days["usable"] & (days["peak_mw"] > days["upper_bound"])]).date)


def percent_errors(days: pd.DataFrame) -> pd.Series:
    """The median forecast's error on each verified day. Positive is too high."""
    return 100 * (days["q50"] / days["peak_mw"] - 1)


def accuracy(days: pd.DataFrame) -> Accuracy:
    """Score one or more rows of `verified`."""
    peak, errors = days["peak_mw"].to_numpy(), percent_errors(days)
    levels = np.array([LEVELS[name] for name in PINBALL_LEVELS])
    above = 1 - days[list(PINBALL_LEVELS)].to_numpy() / peak[:, None]
    return Accuracy(
        days=len(days),
        mape=float(errors.abs().mean()),
        bias=float(errors.mean()),
        pinball=float(100 * np.maximum(levels * above, (levels - 1) * above).mean()),
        headroom=float(100 * (days["upper_bound"].to_numpy() / peak - 1).mean()),
        exceedances={name: int((peak > days[name].to_numpy()).sum()) for name in (*LEVELS, "upper_bound")},
    )


def stated_risks(run: Replay) -> dict[str, float]:
    """The share of days that should exceed each quantile and the bound."""
    return {name: 1 - level for name, level in LEVELS.items()} | {"upper_bound": bound_risk(run.forecast_settings)}


def record(run: Replay) -> Record:
    """The record of the next-day bound."""
    days = verified(run)
    exceeded = days["peak_mw"] > days["upper_bound"]
    return bound_record(days.index.to_numpy(), exceeded.to_numpy(), bound_risk(run.forecast_settings))
