"""A month's daily peaks beside their forecasts, and the peaks that set a bill."""

from datetime import timedelta
from typing import Any

from sqlalchemy import Connection

from ...runner.accounts import month_after
from ...store import console as queries
from ...store.console import Slice
from ...store.forecasts import week_of
from ..context import visit
from ..fleet import DAY, ZoneState
from ..inputs import Input, Month, from_query
from ..today import Today
from .charts import month_chart

LEAD_IN = timedelta(days=10)
"""Early in a month, its chart reaches this far back."""
BILLS_SHOWN = 12


class Choice(Input):
    month: Month | None = None


def facts(connection: Connection, state: ZoneState) -> dict[str, Any]:
    today, now = state.today.date, visit().now
    month = from_query(Choice).month or today.replace(day=1)
    following = month_after(month)
    first, last = month, following - DAY
    week = week_of(connection, state.latest) if state.latest else []
    to_beat = None
    if first <= today <= last:
        first, last = min(first, today - LEAD_IN), max(last, today + DAY, *(row.date for row in week))
        peak, period = Today(state, now).peak_to_beat, state.zone.rules.tariff.periods.period(today)
        to_beat = (peak.mw, period.start, period.end) if peak and period else None
    part = Slice(state.id, first, last)
    issued = reversed(queries.list_forecasts(connection, part, 1, now))
    chart = month_chart(
        first,
        last,
        {row.date: row for row in queries.list_days(connection, part)},
        {row.date: row for row in (*week, *issued)},
        {call.date: call for call in queries.list_calls(connection, part, now) if call.is_firm},
        [row.date for row in queries.list_period_peaks(connection, part)],
        to_beat,
        state.zone.capacity_mw,
    )
    earliest = queries.first_day(connection, state.id)
    return {
        "chart": chart,
        "month": month,
        "earlier": f"{month - DAY:%Y-%m}" if earliest and earliest < month else None,
        "later": f"{following:%Y-%m}" if following <= today else None,
        "bills": queries.list_period_peaks(connection, Slice(state.id, limit=BILLS_SHOWN)),
    }
