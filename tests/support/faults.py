"""Histories with one input spoilt from an instant on."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd


def during(instants, since, until):
    return (instants >= since) & (True if until is None else instants < until)


def scaled(history, factor, since, until=None):
    return replace(history, load=history.load * np.where(during(history.load.index, since, until), factor, 1))


def shifted(history, hours, since, until=None):
    """The load is stamped `hours` later than it happened."""
    load = history.load
    return replace(history, load=load.mask(during(load.index, since, until), load.shift(4 * hours)))


def delayed(history, hours, since):
    """The same, where no reading comes twice: later stamps leave a gap behind them."""
    load = shifted(history, hours, since).load
    return replace(history, load=load.mask(during(load.index, since, since + timedelta(hours=hours))))


def spoilt_forecasts(history, change, since, until=None):
    """`change` takes the highs and the lows of the forecasts issued in a span, and gives both back."""
    frame = history.weather_forecasts
    return replace(history, weather_forecasts=changed(frame, during(frame["issued_at"], since, until), change))


def spoilt_weather(history, change, since, until=None):
    """The same for the observed days that begin in a span."""
    frame = history.weather
    starts = pd.DatetimeIndex(frame["date"]).tz_localize(history.site.timezone)
    return replace(history, weather=changed(frame, during(starts, since, until), change))


def fahrenheit(high, low):
    return 32 + 1.8 * high, 32 + 1.8 * low


def swapped(high, low):
    return low, high


def zeros(high, low):
    return 0 * high, 0 * low


def warmer(degrees):
    return lambda high, low: (high + degrees, low + degrees)


def changed(frame, rows, change):
    high, low = change(frame["tmax_c"], frame["tmin_c"])
    return frame.assign(tmax_c=frame["tmax_c"].mask(rows, high), tmin_c=frame["tmin_c"].mask(rows, low))
