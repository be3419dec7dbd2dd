"""The fields of the API's items, and their columns in CSV."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from ...config.schema import Zone
from ...reports.published import public_call, public_forecast
from ...store.tables import QUANTILES
from ..context import visit
from ..fleet import DayState, ZoneState

_FIGURES = (*QUANTILES, "upper_bound", "month_peak_probability")
_DECISION = ("dispatch", "window_start", "window_end")
_OF_A_CALL = ("date", "state", "window_start", "window_end", "q50", "upper_bound", "month_peak_probability")

ZONE_COLUMNS = (
    *("name", "timezone", "capacity_mw", "load_until"),
    *(f"{day}_{name}" for day in ("today", "tomorrow") for name in _OF_A_CALL),
    "troubles",
)
FORECAST_COLUMNS = (
    *("zone", "date", "lead", "issued_at", "model", *_FIGURES),
    *("local_peak_likelihood", "peak_percentile", *_DECISION, "degraded"),
)
DAY_COLUMNS = (
    *("zone", "date", "peak_mw", "metered_peak_mw", "peak_hour", "flag", "usable", "overruled", "note"),
    *(*_FIGURES, *_DECISION, "exceeded", "called"),
)
SHAVE_COLUMNS = ("zone", "starts_at", "ends_at", "mw", "note", "recorded_at", "resource")
CALL_COLUMNS = (
    *("id", "zone", "date", "state", "starts_at", "ends_at", "window_start", "window_end", "called_at"),
    *("alert_id", "acknowledged_by", "acknowledged_at"),
)
ALERT_COLUMNS = (
    *("id", "zone", "date", "kind", "severity", "title", "text", "created_at", "expires_at", "ended_at"),
    *("acknowledged_by", "acknowledged_at", "deliveries"),
)


def picked(row: object | None, names: Sequence[str]) -> dict[str, Any]:
    return {name: getattr(row, name) if row else None for name in names}


def of_zone(zone_name: str, row: object, names: Sequence[str]) -> dict[str, Any]:
    """`names` starts with "zone"."""
    return {"zone": zone_name, **picked(row, names[1:])}


def zone(state: ZoneState) -> dict[str, Any]:
    settings = state.zone
    return {
        "name": settings.name,
        "timezone": settings.timezone,
        "capacity_mw": settings.capacity_mw,
        "issue_times": settings.issue_times,
        "load_until": state.newest("load"),
        "today": _day(settings, state.today),
        "tomorrow": _day(settings, state.tomorrow),
        "troubles": [asdict(trouble) for trouble in state.troubles],
        "records": [{"basis": basis, **asdict(one), "text": one.sentence()} for basis, one in state.records.items()],
    }


def status(state: ZoneState) -> dict[str, Any]:
    sources = [
        {"role": each.role, "position": each.position + 1, "source": each.kind, "stale": each.is_stale}
        | picked(each.row, ("tried_at", "succeeded_at", "newest_at", "error"))
        for each in state.sources
    ]
    stages = [
        picked(row, ("stage", "succeeded_at", "error")) | {"failing": row.failed is not None}
        for row in state.stages.values()
    ]
    return {"sources": sources, "stages": stages}


def zone_row(item: dict[str, Any]) -> dict[str, Any]:
    row = item | {"troubles": [trouble["text"] for trouble in item["troubles"]]}
    for day in ("today", "tomorrow"):
        row |= {f"{day}_{name}": value for name, value in ((item[day]["forecast"] or {}) | item[day]).items()}
    return row


def alert_row(item: dict[str, Any]) -> dict[str, Any]:
    return item | {"deliveries": [f"{each['channel']}: {each['state']}" for each in item["deliveries"]]}


def _day(settings: Zone, day: DayState) -> dict[str, Any]:
    firm = day.call if day.call and day.call.is_firm else None
    return {
        "date": day.date,
        "state": day.state,
        **picked(firm, ("alert_id", "acknowledged_by", "acknowledged_at")),
        "forecast": public_forecast(settings.name, day.forecast) if day.forecast else None,
        "call": public_call(settings.name, settings.timezone, day.call, visit().now) if day.call else None,
    }
