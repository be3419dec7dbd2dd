"""A seeded utility with weather by the hour and growing rooftop solar."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from peakward.models.daily import daily_values
from peakward.models.history import History, Site, local_instant
from peakward.models.load import quarter_series

ZONE, FIRST = "America/Los_Angeles", date(2021, 6, 1)


def sunny_history(days=560, *, solar=0.9, demand_minutes=60, forecast_bias_c=0.0):
    """About 100 MW. Solar grows from nothing to `solar` of that, and each hour's third quarter is 6 MW above the rest.

    Each day at 06:00 the weather is forecast for three days, and an operator who is 5% low forecasts the next.
    """
    random = np.random.default_rng(0)
    opens = local_instant(FIRST, 0, ZONE)
    times = pd.date_range(
        opens, local_instant(FIRST + timedelta(days + 3), 0, ZONE), freq="h", inclusive="left", unit="s"
    )
    wall = times.tz_convert(ZONE).tz_localize(None)
    row, hour = (wall - wall[0]).days.to_numpy(), wall.hour.to_numpy()

    def wandering(sd, hours):
        kept = 1 - 1 / hours
        return lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.normal(0, sd, len(times)))

    season = -np.cos(2 * np.pi * (wall.day_of_year.to_numpy() - 20) / 365.25)
    temp_c = 18 + 6 * season + 4 * np.cos(2 * np.pi * (hour - 15) / 24) + wandering(3, 60)
    sunshine = random.uniform(0.3, 1, days + 3)[row] * np.maximum(np.cos(np.pi * (hour - 12) / 12), 0)
    weather = pd.DataFrame({"time": times, "temp_c": temp_c, "ghi_wm2": 900 * sunshine, "wind_ms": 4 + wandering(1, 9)})
    mw = (65 + 35 * np.exp(-(((hour - 19) / 3.5) ** 2))) * (1 + 0.03 * np.maximum(temp_c - 20, 0))
    mw = mw * np.where(wall.day_of_week >= 5, 0.93, 1) * (1 + wandering(0.02, 12)) - 100 * solar * sunshine * row / days

    def issued(frame, lead):
        kept = (row >= lead) & (row - lead < days)
        mornings = (wall.normalize() + pd.Timedelta(hours=6 - 24 * lead)).tz_localize(ZONE).tz_convert("UTC")
        return frame.assign(issued_at=mornings.as_unit("s"))[kept]

    def forecast(lead):
        wrong = weather.assign(temp_c=temp_c + forecast_bias_c + wandering(0.8 + 0.3 * lead, 20))
        return issued(wrong.assign(ghi_wm2=weather["ghi_wm2"] * (1 + wandering(0.06, 20))), lead)

    observed, forecasts = weather[row < days], pd.concat(map(forecast, range(3)), ignore_index=True)
    quarters = mw[row < days, None] + [-1.5, -1.5, 4.5, -1.5]
    return History(
        Site(ZONE, "US", demand_minutes, latitude=33, longitude=-117),
        quarter_series(int(opens.timestamp()), quarters.ravel()),
        daily_values(pd.DataFrame(), observed, ZONE),
        daily_values(pd.DataFrame(), forecasts, ZONE),
        weather_series=observed,
        weather_forecast_series=forecasts,
        operator_series=issued(pd.DataFrame({"time": times, "mw": 0.95 * mw + wandering(0.7, 12)}), 1),
    )
