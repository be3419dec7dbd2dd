"""Each day, and when load or the bill changes, add up what every month since the zone's first forecast has saved."""

from ..runner.accounts import Accounts, month_after
from ..runner.stage import Moment, Stage, Turn, digest
from ..store.savings import Saving, first_advised_day, replace_savings
from ..store.zones import lock_zone


def work(moment: Moment) -> str | None:
    zone = moment.zone
    if not (moment.has_published and zone.is_priced):
        return None
    return f"{moment.today} {moment.revision} {digest(zone.bill)}"


def run(turn: Turn) -> None:
    with turn.runtime.store.read() as connection:
        accounts, months = Accounts(connection, turn.runtime, turn.zone, turn.runtime.now()), []
        began = first_advised_day(connection, turn.zone_id)
    if began and accounts.first_month:
        month = max(accounts.month_of(began), accounts.first_month)
        while month <= accounts.this_month:
            made = accounts.statement(month)
            months.append(Saving(turn.zone_id, month, made.saving or 0, made.costs or 0, made.final))
            month = month_after(month)
    with turn.finish() as connection:
        lock_zone(connection, turn.zone_id)
        replace_savings(connection, turn.zone_id, months)


STAGE = Stage("account", work, run)
