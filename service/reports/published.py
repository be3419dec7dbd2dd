"""A stored forecast in its public form, as `show`, the demo and the API give it."""

from dataclasses import asdict
from typing import Any

from sqlalchemy import Connection

from ..runner.runtime import Runtime
from ..store.forecasts import Forecast, latest_forecasts, week_of
from ..store.tables import QUANTILES
from ..store.verification import bound_records

_EVERY_LEAD = (*QUANTILES, "upper_bound", "month_peak_probability")
_NEXT_DAY = ("local_peak_likelihood", "peak_percentile", "dispatch", "window_start", "window_end")


def public_forecast(zone: str, row: Forecast) -> dict[str, Any]:
    """Ready for JSON. Only the next day's forecast carries a decision."""
    figures = {name: getattr(row, name) for name in _EVERY_LEAD + (_NEXT_DAY if row.lead == 1 else ())}
    issue = {"issued_at": row.issued_at.isoformat(timespec="seconds"), "model": row.model, "degraded": row.degraded}
    return {"zone": zone, "date": row.date.isoformat(), "lead": row.lead, **figures, **issue, **row.details}


def latest_summaries(connection: Connection, runtime: Runtime) -> list[dict[str, Any]]:
    """Each zone's latest next-day forecast, with the week's `outlook` and the bound's `records`."""
    latest, records, summaries = latest_forecasts(connection, runtime.now()), bound_records(connection), []
    for zone in runtime.config.zones:
        if row := latest.get(runtime.zone_ids[zone.name]):
            outlook = [
                {"date": day.date.isoformat(), **{name: getattr(day, name) for name in _EVERY_LEAD}}
                for day in week_of(connection, row)
            ]
            own = [
                {"basis": basis, **asdict(record), "text": record.sentence()}
                for basis, record in records.get(row.zone_id, {}).items()
            ]
            summaries.append(public_forecast(zone.name, row) | {"outlook": outlook, "records": own})
    return summaries
