"""From a fitted model and the past to a forecast and a decision. The daemon, the backtest and the demo all call it."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np

from .curve import BAND, quantiles, utc_hours
from .dispatch import Decision, DispatchSettings, Standing, decide
from .dispatch.policy import decide_on
from .dispatch.simulation import Simulation
from .errors import ModelError
from .forecast import MAX_LEAD, ForecastSettings, PeakForecast, predict
from .hedging import hedged_decision, hedged_forecast, needs_caution
from .past import Past


@dataclass(frozen=True)
class Publication:
    """All that one issue says."""

    forecast: PeakForecast
    decision: Decision
    simulation: Simulation | None = field(default=None, repr=False, compare=False)
    """The paths of which the decision and the curve are summaries."""

    def rows(self) -> list[dict[str, Any]]:
        """One row a lead, ready for JSON, with power in MW. The first, tomorrow's, also carries the decision."""
        decision = self.decision
        rows: list[dict[str, Any]] = [
            {
                "date": day.date.isoformat(),
                "lead": int(day.lead),
                **{name: float(mw) for name, mw in day.quantiles.items()},
                "upper_bound": float(day.upper_bound),
                "month_peak_probability": float(probability),
            }
            for day, probability in zip(self.forecast.days, decision.outlook, strict=True)
        ]
        rows[0] |= {
            "local_peak_likelihood": float(decision.local_peak_likelihood),
            "peak_percentile": None if decision.peak_percentile is None else float(decision.peak_percentile),
            "dispatch": bool(decision.dispatch),
            "window_start": int(decision.window_start),
            "window_end": int(decision.window_end),
        }
        return rows

    def band(self, lead: int) -> np.ndarray:
        """MW, shaped (3, 24): the q10, q50 and q90 of each wall-clock hour's mean load. Lead 0 is the issue's day."""
        return quantiles(self._paths.hours(lead))

    def curve_rows(self, leads: Iterable[int] = range(MAX_LEAD + 1)) -> list[dict[str, Any]]:
        """One row for each hour in UTC: its start, date, lead, wall-clock hour, q10, q50 and q90."""
        past, rows = self._paths.past, []
        for lead in leads:
            day, band = past.issue.day + timedelta(days=lead), self.band(lead).T.tolist()
            starts, wall_hours = utc_hours(day, past.site.timezone)
            for start, hour in zip(starts.tolist(), wall_hours.tolist(), strict=True):
                when = {"start": datetime.fromtimestamp(start, UTC), "date": day, "lead": lead, "hour": hour}
                rows.append(when | dict(zip(BAND, band[hour], strict=True)))
        return rows

    @property
    def _paths(self) -> Simulation:
        if self.simulation is None:
            raise ModelError("This publication has no curve, since it was not made by `publish`.")
        return self.simulation

    def standing(self) -> Standing:
        """What a later issue for the same day must have good cause to change."""
        return Standing(self.decision.dispatch, self.decision.window_start, self.decision.window_end)


def publish(
    parameters: dict[str, Any],
    past: Past,
    forecast_settings: ForecastSettings,
    dispatch_settings: DispatchSettings,
    calls: Collection[date] = (),
    standing: Standing | None = None,
) -> Publication:
    """Forecast the coming week and decide on tomorrow.

    `calls` holds the earlier dates that were dispatched, and `standing` an earlier issue's word on the same tomorrow.
    """
    periods = dispatch_settings.tariff.periods
    forecast = predict(parameters, past, forecast_settings)
    simulation = Simulation(past, forecast, periods)
    decision = decide_on(simulation, dispatch_settings, calls, standing)

    # Where an input is in doubt, each other reading of it is forecast and decided too.
    other = predict(parameters, past.other, forecast_settings) if past.other else None
    readings = [(past.other, other)] if past.other and other else []
    if needs_caution(past, periods):
        readings.append((past.cautious, forecast))
    others = [decide(*reading, dispatch_settings, calls, standing) for reading in readings]
    return Publication(
        hedged_forecast(past, forecast, other, periods),
        hedged_decision(simulation, decision, others, standing),
        simulation,
    )
