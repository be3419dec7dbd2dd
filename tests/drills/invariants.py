"""What must hold after any trouble, judged from the database and from what the webhook received."""

from collections import Counter, defaultdict
from datetime import timedelta

import sqlalchemy as sa

from drills.site import CHICAGO, DAY
from peakward.service.store import tables
from peakward.service.store.alerts.tables import alerts, counts, deliveries
from peakward.service.store.calls.tables import calls
from support.daemon import eventually


def check(site, now):
    found = faults(site, now)
    assert not found, f"at {now}: {'; '.join(found)}"


def settle(site, now):
    """Give a running daemon time to catch up, then check."""
    try:
        eventually(lambda: not faults(site, now), 60)
    except AssertionError:
        check(site, now)


def faults(site, now):
    with site.engine.connect() as connection:
        # One snapshot, since a daemon may be writing.
        connection.exec_driver_sql("BEGIN" if site.is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        if not sa.inspect(connection).has_table("zones"):
            return ["the database is empty"]
        stored = {table.name: connection.execute(table.select()).all() for table in _READ}
        damage = list(_sqlite_damage(connection) if site.is_sqlite else ())
    found = [*damage, *_forecasts(site, stored, now), *_alerts(site, stored), *_books(stored)]
    return found + ([] if site.is_sqlite or found else _postgresql_damage(site))


def tally(site):
    """The counts that every drill reports."""
    ids = [asked.json()["id"] for asked in site.received()]
    states = Counter(state for (state,) in site.rows("SELECT state FROM alert_deliveries WHERE channel = 'room'"))
    return Counter(
        {
            "forecasts": site.rows("SELECT count(*) FROM forecasts WHERE lead = 1")[0][0],
            "alerts delivered": states["sent"],
            "alerts expired": states["expired"],
            "alerts withdrawn": states["superseded"],
            "repeats, with the same id": len(ids) - len(set(ids)),
        }
    )


def newest_due(site, now):
    """(the day forecast, the issue's minute), from the wall clock and not from the program's own schedule."""
    local = now.astimezone(CHICAGO)
    minutes = sorted(60 * int(issue[:2]) + int(issue[3:]) for issue in site.issues)
    passed = [minute for minute in minutes if minute <= 60 * local.hour + local.minute]
    return (local.date() + DAY, passed[-1]) if passed else (local.date(), minutes[-1])


_READ = (tables.zones, tables.forecasts, tables.verifications, tables.counters, tables.stage_runs, alerts, deliveries)
_READ += (counts, calls)


def _forecasts(site, stored, now):
    names = {zone.id: zone.name for zone in stored["zones"]}
    leads = defaultdict(list)
    for row in stored["forecasts"]:
        leads[names[row.zone_id], row.date - timedelta(days=row.lead - 1), row.issue_minute].append(row.lead)
    for zone in site.zones:
        if (zone, *newest_due(site, now)) not in leads:
            yield f"{zone} lacks its newest due forecast"
    for (zone, day, _), found in leads.items():
        if sorted(found) != list(range(1, 8)):
            yield f"{zone}'s forecast for {day} has the leads {sorted(found)}"
    rows = {row.id: row for row in stored["forecasts"]}
    if changed := [number for number, row in site.seen.items() if rows.get(number) != row]:
        yield f"{len(changed)} published rows were lost or changed"
    site.seen = rows | site.seen
    runs = Counter((run.zone_id, run.work) for run in stored["stage_runs"] if _is_publication(run))
    yield from (f"the issue of {work} was published twice" for (_, work), times in runs.items() if times > 1)


def _is_publication(run):
    return (run.stage, run.outcome) == ("publish", "done")


def _alerts(site, stored):
    written = {(alert.zone_id, alert.date, alert.kind) for alert in stored["alerts"]}
    # Where there is a notice, a forecast's call is announced as a watch.
    written |= {(zone_id, day, "dispatch") for zone_id, day, kind in written if kind == "watch"}
    for row in stored["forecasts"]:
        if row.lead == 1 and row.on_time:
            for kind in ("over_capacity", "dispatch") if row.dispatch else ("over_capacity",):
                if (row.zone_id, row.date, kind) not in written:
                    yield f"the forecast for {row.date} lacks its {kind} alert"

    bodies, ids = defaultdict(set), defaultdict(set)
    for asked in site.received():
        news = asked.json()
        bodies[news["id"]].add(asked.body)
        ids[news["zone"], news["date"], news["kind"], news["text"]].add(news["id"])
    yield from (f"alert {key} was repeated with another body" for key, sent in bodies.items() if len(sent) > 1)
    yield from (f"a {key[2]} alert was repeated with another id" for key, sent in ids.items() if len(sent) > 1)
    states = {row.alert_id: row.state for row in stored["alert_deliveries"] if row.channel == "room"}
    for alert in stored["alerts"]:
        state = states.get(alert.id)
        if state == "sent" and alert.id not in bodies:
            yield f"alert {alert.id} is recorded as sent, and never arrived"
        elif state not in ("sent", "expired", "superseded") and alert.kind != "escalation":
            yield f"alert {alert.id} is neither delivered, expired nor withdrawn"


def _books(stored):
    counted = Counter()
    for row in stored["counters"]:
        counted[row.name] += row.value
    counted["sent"] = sum(row.value for row in stored["alert_counts"] if row.outcome == "sent")
    true = {
        "verified_days": len(stored["verifications"]),
        "dispatch_calls": len({(row.zone_id, row.date) for row in stored["calls"] if row.called_at}),
        "sent": sum(row.state == "sent" for row in stored["alert_deliveries"]),
    }
    for name, number in true.items():
        if counted[name] != number:
            yield f"the counter of {name} is {counted[name]}, and should be {number}"


def _sqlite_damage(connection):
    for pragma in ("integrity_check", "foreign_key_check"):
        for row in connection.exec_driver_sql(f"PRAGMA {pragma}"):
            if tuple(row) != ("ok",):
                yield f"the database is damaged: {tuple(row)}"


def _postgresql_damage(site):
    """Verify every index against its table, with the server's own amcheck."""
    indexes = "SELECT oid FROM pg_class WHERE relkind = 'i' AND relnamespace = 'public'::regnamespace"
    with site.engine.begin() as connection:
        connection.exec_driver_sql("CREATE EXTENSION IF NOT EXISTS amcheck")
        try:
            connection.exec_driver_sql(f"SELECT bt_index_check(oid, true) FROM ({indexes}) AS indexes")
        except sa.exc.InternalError as error:
            return [f"the database is damaged: {error.orig}"]
    return []
