"""Metrics, read from the database at each scrape, so that they survive restarts and agree between replicas.

A value that does not exist is left out. So is a zone that has left the config.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, get_args

from prometheus_client import Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Sample
from prometheus_client.registry import Collector
from sqlalchemy import Connection, select

from ...models.history import Input, local_instant
from ..alerts.metrics import alert_families
from ..config.errors import ServiceError
from ..config.schema import Zone
from ..day import DAILY
from ..reports.published import current_calls
from ..runner.plans import schedules
from ..runner.runtime import Runtime
from ..runner.schedule import local_date, overdue
from ..stages import plan
from ..store import tables
from ..store.calls import Call, standing_overrides
from ..store.episodes import Episode, open_episodes
from ..store.forecasts import Headline, latest_headlines
from ..store.inputs.sources import SourceKey, SourceState
from ..store.savings import read_savings
from ..store.updates import newest_updates
from ..store.verification import LEVELS, bound_records, last_verified

Zones = Mapping[int, Zone]
Samples = Iterable[tuple[Any, ...]]
"""Each holds the labels' values and then the number, which may be None."""


class StoreCollector(Collector):
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime

    def collect(self) -> Iterator[Metric]:
        runtime, now = self._runtime, self._runtime.now()
        families, up = [], False
        with suppress(ServiceError):
            runtime.prepare()
            zones = {runtime.zone_ids[zone.name]: zone for zone in runtime.config.zones}
            with runtime.store.read() as connection:
                counts = {row[:3]: row[3] for row in connection.execute(tables.counters.select()).all()}
                latest = latest_headlines(connection, now)
                families = [
                    *_forecasts(latest, zones, now),
                    *_calls(current_calls(connection, runtime, now), latest, zones, counts, now),
                    *_today(connection, zones, now),
                    *_bills(connection, zones, now),
                    *_verification(connection, zones, counts),
                    *_records(connection, zones),
                    *_stages(connection, zones, counts),
                    *_sources(runtime.source_states(connection, zones.values()), zones, now),
                    _episodes(open_episodes(connection, now), zones),
                    *alert_families(connection, runtime),
                ]
            runtime.store.check_writable()
            up = True
        yield from (family for family in families if family.samples)
        yield _family("database_up", "Whether the database could be read and written at this scrape.", "", [(up,)])
        reloaded = [(not runtime.reload_failed,)]
        yield _family("config_last_reload_successful", "0 while a refused config file is on disk.", "", reloaded)


def _family(name: str, meaning: str, labels: str, samples: Samples) -> Metric:
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    name, keys = f"peakward_{name}", labels.split()
    family = kind(name, meaning)
    # A fleet has 50,000 series, and `add_metric` is slower.
    family.samples = [Sample(name, dict(zip(keys, one)), float(one[-1])) for one in samples if one[-1] is not None]  # noqa: B905
    return family


def _forecasts(latest: Mapping[int, Headline], zones: Zones, now: datetime) -> Iterator[Metric]:
    known = [(zone.name, latest[key]) for key, zone in zones.items() if key in latest]
    for name, column, meaning in (
        ("upper_bound_megawatts", "upper_bound", "The 1.00 quantile of the latest next-day forecast."),
        ("expected_peak_megawatts", "q50", "The median of the latest next-day forecast."),
        ("local_peak_likelihood_ratio", "local_peak_likelihood", "The local-peak likelihood of the latest forecast."),
        ("month_peak_probability_ratio", "month_peak_probability", "The chance that the forecast day sets the bill."),
    ):
        yield _family(name, meaning, "zone", ((zone, getattr(row, column)) for zone, row in known))
    degraded = ((zone, bool(row.degraded)) for zone, row in known)
    yield _family("forecast_degraded", "1 if the latest forecast lacked an input.", "zone", degraded)
    starts = (
        (zone.name, local_instant(latest[key].date, 0, zone.timezone).timestamp())
        for key, zone in zones.items()
        if key in latest
    )
    yield _family("forecast_day_timestamp_seconds", "When the latest forecast's day begins.", "zone", starts)

    late = ((zone.name, overdue(zone, latest.get(key), now).total_seconds()) for key, zone in zones.items())
    yield _family("forecast_overdue_seconds", "How long a due forecast has been missing; 0 if none is.", "zone", late)
    deadlines = ((zone.name, 60 * zone.alerts.deadline_minutes) for zone in zones.values())
    yield _family("forecast_deadline_seconds", "How long a due forecast may be missing.", "zone", deadlines)
    capacities = ((zone.name, zone.capacity_mw) for zone in zones.values())
    yield _family("capacity_megawatts", "The zone's configured capacity.", "zone", capacities)


def _calls(
    current: Mapping[int, Mapping[str, Call]],
    latest: Mapping[int, Headline],
    zones: Zones,
    counts: Mapping[Any, int],
    now: datetime,
) -> Iterator[Metric]:
    found = [(key, day, call) for key in zones for day, call in current.get(key, {}).items()]
    firm = [(key, day, call) for key, day, call in found if call.is_firm]
    dates, todays = {(key, call.date) for key, _, call in firm}, {key for key, day, _ in firm if day == "today"}
    called = ((zone.name, (key, latest[key].date) in dates) for key, zone in zones.items() if key in latest)
    yield _family("dispatch_called", "1 if the day of the latest next-day forecast is called.", "zone", called)
    today = ((zone.name, key in todays) for key, zone in zones.items())
    yield _family("dispatch_called_today", "1 if today is called.", "zone", today)
    states = ((zones[key].name, day, call.state_at(now), 1) for key, day, call in found)
    yield _family("call_state", "1 for the state of today's call and of tomorrow's.", "zone day state", states)
    starts = ((zones[key].name, day, call.starts_at.timestamp()) for key, day, call in firm)
    yield _family("call_start_timestamp_seconds", "When the called window opens.", "zone day", starts)
    ends = ((zones[key].name, day, call.ends_at.timestamp()) for key, day, call in firm)
    yield _family("call_end_timestamp_seconds", "When the called window closes.", "zone day", ends)
    totals = ((zone.name, counts.get((key, "dispatch_calls", ""), 0)) for key, zone in zones.items())
    yield _family("dispatch_calls_total", "Days for which a dispatch was called.", "zone", totals)


def _today(connection: Connection, zones: Zones, now: datetime) -> Iterator[Metric]:
    days = {key: local_date(zone, now) for key, zone in zones.items()}
    yesterdays = {key: day - timedelta(days=1) for key, day in days.items()}
    stored = newest_updates(connection, None, {*days.values(), *yesterdays.values()}, now)
    found = [(zones[key].name, stored[key, day]) for key, day in days.items() if (key, day) in stored]
    for name, field, meaning in (
        ("today_peak_probability_ratio", "chance", "The chance that today sets the bill."),
        ("today_remaining_probability_ratio", "chance_ahead", "The chance that the rest of today does."),
        ("today_expected_peak_megawatts", "peak_q50", "The median of today's peak, given its load so far."),
        ("today_peak_megawatts", "today_peak_mw", "Today's metered peak so far."),
        ("peak_to_beat_megawatts", "peak_to_beat_mw", "The peak to beat, today included."),
    ):
        yield _family(name, meaning, "zone", ((zone, getattr(update, field)) for zone, update in found))
    frozen = ((zone, update.trouble is not None) for zone, update in found)
    yield _family("plan_frozen", "1 while stale or suspect load leaves the last plan standing.", "zone", frozen)
    ages = ((zone, (now - update.made_at).total_seconds()) for zone, update in found)
    yield _family("update_age_seconds", "The age of today's newest update.", "zone", ages)

    # Until today's first reading, the present load is yesterday's last.
    updates = (stored[key] for key in (*yesterdays.items(), *days.items()) if key in stored)
    loads = {zones[one.zone_id].name: (one.load_mw, now - one.load_at) for one in updates if one.load_at}
    yield _family("load_megawatts", "The newest reading.", "zone", ((zone, mw) for zone, (mw, _) in loads.items()))
    ages = ((zone, age.total_seconds()) for zone, (_, age) in loads.items())
    yield _family("load_age_seconds", "Since the end of that reading.", "zone", ages)

    expiries = (
        (zones[key].name, "today" if day == days[key] else "tomorrow", override.kind, override.expires_at.timestamp())
        for (key, day), override in standing_overrides(connection, now).items()
        if key in zones
    )
    meaning = "When an operator's override expires."
    yield _family("override_expiry_timestamp_seconds", meaning, "zone day action", expiries)


def _bills(connection: Connection, zones: Zones, now: datetime) -> Iterator[Metric]:
    todays = {key: (zone, [local_date(zone, now)]) for key, zone in zones.items() if zone.is_planned}
    plans = schedules(connection, todays, now).values()
    outputs = (
        (each.zone.name, resource.name, each.mw_at(resource.name, now))
        for each in plans
        for resource in each.zone.bill.resources
        if resource.mw
    )
    yield _family(
        "planned_output_megawatts", "What the resource is to do now; negative to charge.", "zone resource", outputs
    )
    failing = ((each.zone.name, each.trouble is not None) for each in plans)
    yield _family("plan_failing", "1 while no new plan can be made, and the last one stands.", "zone", failing)

    saved = [
        (zones[key].name, zones[key].currency or "", months)
        for key, months in read_savings(connection).items()
        if key in zones and zones[key].is_priced
    ]
    totals = ((*labels, round(sum(month.net for month in months), 2)) for *labels, months in saved)
    yield _family("net_saving_to_date", "Saved since the zone's first forecast, less costs.", "zone currency", totals)
    newest = ((*labels, months[-1].net) for *labels, months in saved)
    yield _family(
        "net_saving_this_month", "The open month's part of that, which can still fall.", "zone currency", newest
    )


def _verification(connection: Connection, zones: Zones, counts: Mapping[Any, int]) -> Iterator[Metric]:
    def counted(name: str, labels: Iterable[str]) -> Samples:
        return (
            (zone.name, label, counts.get((key, name, label), 0)) for key, zone in zones.items() for label in labels
        )

    days = ((zone, number) for zone, _, number in counted("verified_days", [""]))
    yield _family("verified_days_total", "Finished days that were set against their forecast.", "zone", days)
    meaning = "Verified days whose peak exceeded the forecast's quantile."
    yield _family("exceedances_total", meaning, "zone level", counted("exceedances", LEVELS))
    meaning = "Days that set a bill, by whether a dispatch was called for them."
    yield _family("period_peaks_total", meaning, "zone outcome", counted("period_peaks", ["caught", "missed"]))

    records = tables.records.c
    coverage = (
        (zones[key].name, level, window, share)
        for key, windows in connection.execute(select(records.zone_id, records.coverage)).all()
        if key in zones
        for window, shares in windows.items()
        for level, share in shares.items()
    )
    meaning = "The share of recent verified days whose peak stayed at or under the quantile."
    yield _family("coverage_ratio", meaning, "zone level window", coverage)
    last = [(zones[key].name, row) for key, row in last_verified(connection).items() if key in zones]
    actuals, bounds = ((zone, row.actual_mw) for zone, row in last), ((zone, row.upper_bound) for zone, row in last)
    yield _family("verified_peak_megawatts", "The peak of the newest verified day.", "zone", actuals)
    yield _family("verified_upper_bound_megawatts", "The bound that was issued for that day.", "zone", bounds)


def _records(connection: Connection, zones: Zones) -> Iterator[Metric]:
    found = [
        (zones[key].name, basis, record)
        for key, records in bound_records(connection).items()
        if key in zones
        for basis, record in records.items()
    ]
    for name, field, meaning in (
        ("record_scored_forecasts", "days", "Days in the bound's record: verified ones, or those of a backtest."),
        ("record_unscored_forecasts", "unscored", "Days left out of the record for missing or flagged load."),
        ("record_exceedances", "exceedances", "Days of the record whose peak exceeded the bound."),
        ("record_expected_exceedances", "expected", "The number that the bound's stated risk would give."),
        ("record_rate_low_ratio", "rate_low", "The low end of the exact 95% interval of the rate of exceedances."),
        ("record_rate_high_ratio", "rate_high", "The high end of that interval."),
        ("record_coverage_p_value", "coverage_p", "The chance of so many exceedances if the stated risk is true."),
        ("record_clustering_p_value", "clustering_p", "The chance of such runs of exceedances by luck alone."),
    ):
        yield _family(name, meaning, "zone basis", ((zone, basis, getattr(one, field)) for zone, basis, one in found))


def _stages(connection: Connection, zones: Zones, counts: Mapping[Any, int]) -> Iterator[Metric]:
    c = tables.stages.c
    states = connection.execute(select(c.zone_id, c.stage, c.succeeded_at)).all()
    successes = ((zones[key].name, stage, at.timestamp()) for key, stage, at in states if at and key in zones)
    yield _family("stage_last_success_timestamp_seconds", "When the stage last succeeded.", "zone stage", successes)
    failures = {(key, stage.name): 0 for key in zones for stage in DAILY.stages}
    failures |= {(key, plan.STAGE.name): 0 for key, zone in zones.items() if zone.is_planned}
    failures |= {
        (key, stage): n for (key, name, stage), n in counts.items() if name == "stage_failures" and key in zones
    }
    samples = ((zones[key].name, stage, number) for (key, stage), number in failures.items())
    yield _family("stage_failures_total", "Runs that failed, and refits that the guard refused.", "zone stage", samples)


def _episodes(episodes: Mapping[int, list[Episode]], zones: Zones) -> Metric:
    counts = (
        (zone.name, name, sum(episode.input == name for episode in episodes.get(key, ())))
        for key, zone in zones.items()
        for name in get_args(Input)
    )
    return _family("suspect_data_episodes", "Open episodes of an input that may be wrong.", "zone input", counts)


def _sources(states: Mapping[SourceKey, SourceState], zones: Zones, now: datetime) -> Iterator[Metric]:
    found = [
        ((zone.name, role, source.source, str(position + 1)), state.failures, state.newest_at)
        for key, zone in zones.items()
        for role, position, source in zone.sources()
        if (state := states.get((key, role, position)))
    ]
    labels = "zone role source position"
    failures = ((*names, number) for names, number, _ in found)
    yield _family("source_failures_total", "Reads of the source that failed, in whole or in part.", labels, failures)
    ages = ((*names, max((now - newest).total_seconds(), 0)) for names, _, newest in found if newest)
    yield _family("source_data_age_seconds", "The age of the source's newest data.", labels, ages)
