"""A month's statement, and the savings to date."""

from typing import Any

from sqlalchemy import Connection

from ...reports.statement import Stated
from ...runner.accounts import Accounts, month_after
from ...store.savings import Saving, read_savings
from ..context import visit
from ..fleet import ZoneState
from ..inputs import from_query
from .month import Choice


def facts(connection: Connection, state: ZoneState) -> dict[str, Any]:
    accounts = Accounts(connection, visit().runtime, state.zone, visit().now)
    if accounts.first_month is None:
        return {"stated": None}
    month = from_query(Choice).month or accounts.this_month
    made = accounts.statement(month)
    # The stored sums are as of the start of the day. That of the month on show is replaced by the present one.
    shown = Saving(state.id, month, made.saving or 0, made.costs or 0, made.final)
    stored = read_savings(connection, state.id).get(state.id, []) if state.zone.is_priced else []
    return {
        "stated": Stated(state.zone.name, made),
        "months": [shown if each.month == month else each for each in reversed(stored)],
        "earlier": f"{month_after(month, -1):%Y-%m}" if accounts.first_month < month else None,
        "later": f"{month_after(month):%Y-%m}" if month < accounts.this_month else None,
    }
