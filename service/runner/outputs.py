"""What a zone's resources did. The forecaster adds it back to the meter, and the statement sets a price on it.

Each quarter-hour is taken from the first of these that has it:

    1. the resource's `output` source
    2. shaved load that was typed in
    3. what was ordered: a battery's plan, or a curtailment's size for as long as a firm call ran it
"""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from ...models.bills import Bill, Output, Quarters
from ...models.load import QUARTER_SECONDS
from ...models.plans.plan import Plan
from ..config.schema import Zone
from ..store import calls
from ..store.calls import Call
from ..store.inputs.corrections import ShaveRecord, folded, shaves_between
from ..store.inputs.resources import Quantity, measured_means
from ..store.plans import plans_between
from .schedule import local_date

Span = tuple[datetime, datetime, float]
OTHER = ""
"""Stands for typed-in load that belongs to none of the resources."""


def read_outputs(connection: Connection, zone: Zone, zone_id: int, first: datetime, last: datetime) -> list[Output]:
    """Of each resource, in the quarter-hours from one instant to another. Nothing that ends later is read."""
    bill, days = zone.bill, (local_date(zone, first), local_date(zone, last))
    opens = int(first.timestamp()) // QUARTER_SECONDS * QUARTER_SECONDS
    starts = np.arange(opens, last.timestamp(), QUARTER_SECONDS, dtype=np.int64)
    made = [call for call in calls.made_calls(connection, zone_id, days[1] + timedelta(1)) if call.date >= days[0]]
    typed = shaves_between(connection, zone_id, first, last)
    ordered = _ordered(bill, [each.plan for each in plans_between(connection, zone_id, *days)], made, starts)

    measured = {resource.name: np.full(len(starts), np.nan) for resource in bill.resources}
    for resource in zone.metered("output"):
        means = measured_means(connection, Quantity(zone_id, resource.name, "output"), first, last)
        measured[resource.name] = resource.sign * means.at(starts)
    for name, spans in _typed(zone, typed, made).items():
        known = measured.get(name, np.full(len(starts), np.nan))
        measured[name] = np.where(np.isfinite(known), known, _means(spans, starts))
    return [
        Output(name, Quarters(opens, ordered.get(name, np.empty(0))), Quarters(opens, mw))
        for name, mw in measured.items()
    ]


def taken_off(connection: Connection, zone: Zone, zone_id: int, first: datetime, last: datetime) -> pd.DataFrame:
    """The sum of the outputs as start, end and mw, a row for each steady stretch. Charging is negative."""
    outputs = read_outputs(connection, zone, zone_id, first, last)
    starts = outputs[0].measured.starts
    mw = np.sum([output.at(starts) for output in outputs], axis=0)
    edges = np.flatnonzero(np.diff(mw, prepend=0, append=0))
    instants = pd.to_datetime(outputs[0].measured.first + QUARTER_SECONDS * edges, unit="s", utc=True)
    stretches = pd.DataFrame({"start": instants[:-1], "end": instants[1:], "mw": mw[edges[:-1]]})
    return stretches[stretches["mw"] != 0]


def added_back(
    connection: Connection, zone: Zone, zone_id: int, first: datetime, last: datetime, now: datetime
) -> list[ShaveRecord]:
    """What the forecaster adds to the meter in a short span. Without a plan, that is only what was typed in."""
    if not zone.is_planned:
        return shaves_between(connection, zone_id, first, last)
    rows = taken_off(connection, zone, zone_id, first, max(first, min(last, now))).itertuples(index=False)
    return [
        ShaveRecord(zone_id, "", start.to_pydatetime(), end.to_pydatetime(), mw, "", now) for start, end, mw in rows
    ]


def _ordered(bill: Bill, plans: Sequence[Plan], made: Sequence[Call], starts: np.ndarray) -> dict[str, np.ndarray]:
    """MW by resource; NaN while it was not asked to run. A call runs each curtailment that no plan leaves out."""
    ran = [(call.run.starts_at, call.ends_at, 1.0) for call in made]
    called = _means([span for span in ran if span[0] < span[1]], starts)
    ordered = {}
    for resource in bill.resources:
        planned = np.full(len(starts), np.nan)
        for plan in plans:
            if resource.name in plan.mw:
                inside = slice(*starts.searchsorted((plan.first, plan.starts[-1] + QUARTER_SECONDS)))
                planned[inside] = Quarters(plan.first, plan.mw[resource.name]).at(starts[inside])
        if resource in bill.batteries:
            ordered[resource.name] = np.where(planned == 0, np.nan, planned)
        else:
            is_left_out = (planned == 0) & (len(bill.curtailments) > 1)
            ordered[resource.name] = np.where(is_left_out, np.nan, resource.mw * called)
    return ordered


def _typed(zone: Zone, records: Iterable[ShaveRecord], made: Sequence[Call]) -> dict[str, list[Span]]:
    """By resource. A record that names none of them is of the first that has no source, curtailments first.

    A record of a curtailment speaks for the whole of any call that it touches.
    """
    bill, metered = zone.bill, {resource.name for resource in zone.metered("output")}
    names = {folded(resource.name): resource.name for resource in bill.resources}
    unnamed = next((each.name for each in (*bill.curtailments, *bill.batteries) if each.name not in metered), OTHER)
    spans: dict[str, list[Span]] = {}
    for record in records:
        own = spans.setdefault(name := names.get(folded(record.resource), unnamed), [])
        own.append((record.starts_at, record.ends_at, record.mw))
        if any(each.name == name for each in bill.curtailments):
            own += [
                (*one.window, 0.0) for one in made if one.starts_at < record.ends_at and record.starts_at < one.ends_at
            ]
    return spans


def _means(spans: Sequence[Span], starts: np.ndarray) -> np.ndarray:
    """In each quarter-hour that some span touches. The others are NaN."""
    frame = pd.DataFrame(spans, columns=["start", "end", "mw"])
    touched = Quarters.of_spans(frame.assign(mw=1.0)).at(starts) > 0
    return np.where(touched, Quarters.of_spans(frame).at(starts), np.nan)
