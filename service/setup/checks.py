"""Try a config's database and sources, and store nothing."""

import os
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Literal

import pandas as pd

from ...connectors.errors import SourceError
from ...connectors.files import Caution
from ...connectors.http import today
from ...connectors.source import Batch, Request, Role, Source
from ...connectors.weather.open_meteo import LICENCE, OpenMeteo
from ...models.daily import daily_values, days_left_out
from ...models.load import MIN_DAY_COVERAGE, daily_peaks, quarter_hours
from ..alerts.suspect import ways_to_settle
from ..config.bills import MEASUREMENTS, Measurement, MeteredBattery
from ..config.schema import Config, Zone
from ..runner.fetching import Fetcher, is_remote
from ..runner.intake import read_as, too_coarse
from ..store import tables
from ..store.database import DatabaseDown, Store
from ..store.episodes import Episode, open_episodes
from ..store.migrate import is_current

SAMPLE = timedelta(days=10)
"""How much a service is asked for: enough to try its archive as well as its newest data."""
LATE = {"load": timedelta(days=2), "weather": timedelta(days=7)}
THREADS = 4


@dataclass(frozen=True)
class Finding:
    verdict: Literal["ok", "warning", "failed"]
    subject: str
    lines: Sequence[str]


def findings(config: Config, store: Store, zones: Sequence[Zone], now: datetime) -> Iterator[Finding]:
    yield _database(store)
    episodes, fetcher = _open_episodes(store, now), Fetcher(config)
    pool = ThreadPoolExecutor(THREADS)
    try:
        tries = [
            (zone, [pool.submit(_source, fetcher, zone, *listed, now) for listed in zone.sources()]) for zone in zones
        ]
        for zone, futures in tries:
            yield from (future.result() for future in futures)
            for episode in episodes.get(zone.name, ()):
                lines = [episode.sentence, f"Meanwhile {episode.meanwhile}.", *ways_to_settle(zone.name, episode)]
                yield Finding("warning", f'zone "{zone.name}", suspect data', lines)
            if missing := [role for role in ("weather", "weather_forecast") if not getattr(zone, role)]:
                advice = f"It has no {' and no '.join(missing)}, so its bound will be much wider. Add a source."
                yield Finding("warning", f'zone "{zone.name}"', [advice])
    finally:
        pool.shutdown(cancel_futures=True)
    for channel in config.channels:
        caution, sound = channel.caution(), f"Its URL is sound ({channel.transport}). Nothing was sent."
        yield Finding("warning" if caution else "ok", f'channel "{channel.name}"', [caution or sound])
    if not config.channels:
        yield Finding("warning", "channels", ["There are none, so nobody will be alerted. Add a [[channels]] table."])


def _database(store: Store) -> Finding:
    path = Path(store.name)
    if store.is_sqlite and not all(os.access(each, os.W_OK) for each in (path.parent, path) if each.exists()):
        return Finding("failed", "database", [f"{path}: this user may not write to it or its folder. Allow that."])
    if store.is_sqlite and not path.exists():
        return Finding("ok", "database", [f"{path} will be created."])
    try:
        with store.read() as connection:
            state = (
                "is ready" if is_current(connection, store.name) else "answers; its tables will be brought up to date"
            )
    except DatabaseDown as error:
        return Finding("failed", "database", [str(error)])
    return Finding("ok", "database", [f"{store.name} {state}."])


def _open_episodes(store: Store, now: datetime) -> dict[str, list[Episode]]:
    """By zone name. A database that is new, down or out of date has none to show."""
    if store.is_sqlite and not Path(store.name).exists():
        return {}
    with suppress(DatabaseDown), store.read() as connection:
        if is_current(connection, store.name):
            found = open_episodes(connection, now)
            return {row.name: found[row.id] for row in connection.execute(tables.zones.select())}
    return {}


def _source(
    fetcher: Fetcher, zone: Zone, role: Role | Measurement, position: int, source: Source, now: datetime
) -> Finding:
    since = now - (SAMPLE if is_remote(source) else timedelta(days=365.25 * zone.history_years))
    request = Request(read_as(role), zone.timezone, now, since, {}, fetcher.config.folder, fetcher.config.contact)
    notes, errors, gathered = [], [], _Gathered(request)
    try:
        for batch in fetcher.read(source, request, "check"):
            notes += batch.notes
            errors += [str(batch.problem)] if batch.problem else []
            gathered.add(batch)
    except SourceError as error:
        errors.append(str(error))

    days, lost = gathered.days(zone.demand_minutes)
    if role in MEASUREMENTS:
        return _measured(zone, role, position, source, days, errors)
    if days.empty and not errors:
        thin = "It gave readings, but too few for any whole day. It needs them at least every three hours."
        errors.append(thin if lost else "It gave no rows up to now. Check its settings.")
    elif lost:
        notes.append(f"{lost:,} {'day' if lost == 1 else 'days'} left out of the daily values, for too few readings.")
    got, warnings = ([_summary(days, request)], list(_warnings(days, request))) if len(days) else ([], [])
    warnings += [note for note in notes if isinstance(note, Caution)]
    if role == "load" and len(days):
        warnings += filter(None, [too_coarse(days.sort_values("date")["step"].iloc[-1], zone.demand_minutes)])
        peaks = int(days["peak_mw"].notna().sum())
        # The first day and the last are often partial, and a new source may have no other.
        if not peaks or 2 * peaks < len(days) - 2:
            (errors if not peaks and len(days) > 2 else warnings).append(
                f"It gives a peak on {peaks:,} of its {len(days):,} days: a day needs readings for "
                f"{MIN_DAY_COVERAGE:.0%} of its time. Check the export, and a file's interval_minutes or hold_minutes."
            )
    if isinstance(source, OpenMeteo) and source.api_key is None:
        warnings.append(LICENCE)
    verdict = "failed" if errors else "warning" if warnings else "ok"
    lines = list(dict.fromkeys(got + errors + warnings + notes))
    return Finding(verdict, f'zone "{zone.name}", {role} from {source.source}', lines)


def _measured(
    zone: Zone, role: Measurement, position: int, source: Source, days: pd.DataFrame, errors: list[str]
) -> Finding:
    """A resource's own source. Its range is set against the resource's size, to show a wrong unit or sign."""
    resource, lines, warnings = zone.metered(role)[position], [], []
    if len(days):
        low, high = days["low"].min(), days["high"].max()
        if role == "state_of_charge" and isinstance(resource, MeteredBattery):
            unit, is_odd = resource.state_of_charge_unit, not 0.02 < resource.mwh_of(high) / resource.mwh <= 1.25
            advice = f"That is not like a battery of {resource.mwh:g} MWh. Check state_of_charge_unit."
        else:
            unit, is_odd = "MW", max(-low, high) > 2 * resource.mw
            advice = f"That is far beyond its {resource.mw:g} MW. Check the source's unit."
        newest = days["end"].max().tz_convert(zone.timezone)
        lines.append(f"{low:,.4g} to {high:,.4g} {unit}. The newest ends {newest:%Y-%m-%d %H:%M %Z}.")
        warnings += [advice] * bool(is_odd)
    elif not errors:
        warnings.append("It gave no rows up to now, so the resource is taken to follow its plan.")
    place = f'zone "{zone.name}", {role} of "{resource.name}" from {source.source}'
    return Finding("failed" if errors else "warning" if warnings else "ok", place, lines + errors + warnings)


@dataclass
class _Gathered:
    """What a source gave, as known by now. Load is cut down as it comes, since a file may hold millions of rows."""

    request: Request
    frames: list[pd.DataFrame] = field(default_factory=list)
    series: list[pd.DataFrame] = field(default_factory=list)
    quarters: list[pd.Series] = field(default_factory=list)

    def add(self, batch: Batch) -> None:
        frame = batch.frame
        self.series += [batch.series] if len(batch.series) else []
        if self.request.role == "load" and len(frame):
            frame = frame[frame["end"] <= self.request.now]
            self.quarters.append(quarter_hours(frame).dropna())
            dates = frame["start"].dt.tz_convert(self.request.timezone).dt.tz_localize(None).dt.normalize()
            by_day = frame.assign(date=dates, step=(frame["end"] - frame["start"]).dt.total_seconds()).groupby("date")
            frame = by_day.agg(end=("end", "max"), low=("mw", "min"), high=("mw", "max"), step=("step", "median"))
        self.frames += [frame] if len(frame) else []

    def days(self, demand_minutes: int) -> tuple[pd.DataFrame, int]:
        """One row a day, or a day and an issue, and how many more had too few readings."""
        request = self.request
        frame, series = (pd.concat(parts) if parts else pd.DataFrame() for parts in (self.frames, self.series))
        if request.role == "load":
            if frame.empty:
                return frame, 0
            peaks = daily_peaks(pd.concat(self.quarters).groupby(level=0).last(), request.timezone, demand_minutes)
            days = frame.groupby("date").agg({"end": "max", "low": "min", "high": "max", "step": "min"})
            return days.join(peaks["peak_mw"]).reset_index(), 0
        days = daily_values(frame, series, request.timezone)
        lost = days_left_out(series, days, request.timezone)
        if days.empty:
            return days, lost
        known = (
            days["issued_at"] <= request.now if "issued_at" in days else days["date"] <= pd.Timestamp(today(request))
        )
        return days[known], lost


def _summary(days: pd.DataFrame, request: Request) -> str:
    """The range of the values is there to show a wrong unit or column at a glance."""
    count = days["date"].nunique()
    first, last = days["date"].min(), days["date"].max()
    span = f"{count:,} {'day' if count == 1 else 'days'}, {first:%Y-%m-%d} to {last:%Y-%m-%d}"
    if request.role.startswith("weather"):
        values = f"{days['tmin_c'].min():.1f} to {days['tmax_c'].max():.1f} °C"
    elif request.role == "load":
        values = f"{days['low'].min():,.1f} to {days['high'].max():,.1f} MW"
    else:
        values = f"peaks of {days['peak_mw'].min():,.1f} to {days['peak_mw'].max():,.1f} MW"
    if request.role == "weather":
        return f"{span}; {values}."
    column, verb = ("end", "ends") if request.role == "load" else ("issued_at", "was issued")
    return f"{span}; {values}. The newest {verb} {days[column].max().tz_convert(request.timezone):%Y-%m-%d %H:%M %Z}."


def _warnings(days: pd.DataFrame, request: Request) -> Iterable[str]:
    now = pd.Timestamp(today(request))
    if request.role in LATE and (age := now - days["date"].max()) > LATE[request.role]:
        yield f"Its newest data is {age.days:,} days old. Check that whatever feeds it still runs."
    if request.role == "weather_forecast" and not (days["date"] == now + timedelta(days=1)).any():
        yield "It does not cover tomorrow. Check that whatever feeds it still runs."
