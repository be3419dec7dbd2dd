"""A month's statement: what each charge billed with dispatch and without, and what that cost."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from ..dispatch import Span
from ..errors import FitFailed
from ..load import QUARTER_SECONDS
from .bill import Bill, stated_cost
from .charges import Charge
from .demand import Demand
from .foresight import Target, least_cost
from .meter import Meter, Quarters, span_seconds, wall_hours
from .notes import demand_notes, output_note
from .output import Output
from .resources import Battery, Curtailment


@dataclass(frozen=True)
class ChargeLine:
    """One charge. A demand is None until an interval is known, and money is None without prices."""

    name: str
    peak_of: str | None
    period_start: date
    period_end: date
    demand_minutes: int
    set_at: tuple[datetime, ...]
    """The start of each interval that set the charge, highest first, on this zone's clock."""
    set_at_without: tuple[datetime, ...]
    """The same, had nothing been run."""
    billed_mw: float | None
    billed_without_mw: float | None
    ratcheted: bool
    """Whether the ratchet's floor was billed, in place of the demand at `set_at`."""
    share: float
    """Of the period's saving that falls in this month: 1, or for a season the share of its peaks that do."""
    amount: float | None
    """The charge for the whole period, with dispatch."""
    saving: float | None
    final: bool


@dataclass(frozen=True)
class ResourceLine:
    name: str
    kind: str
    calls: int | None
    """Of a curtailment."""
    cycles: float | None
    """Of a battery: the energy delivered over its `mwh`."""
    mwh: float
    """Taken off the meter."""
    cost: float | None
    measured_share: float | None
    """Of the time that it ran; the rest is assumed from the plan. None if it did not run."""


@dataclass(frozen=True)
class Statement:
    """Money is in `currency`, and is None without prices."""

    month: str
    start: date
    end: date
    currency: str | None
    final: bool
    """False while the figures can still change: a period is open, or its load has not all arrived."""
    charges: tuple[ChargeLine, ...]
    resources: tuple[ResourceLine, ...]
    saving: float | None
    costs: float | None
    net_saving: float | None
    perfect_saving: float | None
    """The best net saving in hindsight."""
    perfect_cut_mw: float | None
    """Without prices, the most that could have been taken off the billed demand."""
    share_of_perfect: float | None
    """From 0 to 1, or below 0 for a loss. Without prices it is of the cut in MW. None if nothing could be saved."""
    notes: tuple[str, ...]
    """What was assumed, and what is missing."""

    def json(self) -> dict[str, Any]:
        """Dates and instants are ISO 8601 text."""
        return _plain(asdict(self))


def statement(
    bill: Bill, month: date, meter: Meter, outputs: Sequence[Output], suppliers: Mapping[str, Meter] | None = None
) -> Statement:
    """The statement of the billing month that starts in the calendar month of `month`, from the load known so far.

    `meter` is as metered, with the resources running, and `suppliers` has each zone that a `peak_of` names. Both should
    reach back over any ratchet's months and any season, as should `outputs`. Load without dispatch is the meter plus
    every output. An output that names no resource, such as shaved load that was typed in, has no cost.
    """
    span = _cycle(bill.charges[0], month)
    opens, closes = span_seconds(span, meter.site.timezone)
    starts = meter.load.starts
    shaved = sum((output.at(starts) for output in outputs), np.zeros(len(starts)))
    restored = _plus(meter, shaved)
    unrun = _plus(meter, shaved * ((starts >= opens) & (starts < closes)))

    lines, targets, notes, saving, without = [], [], [], 0.0, 0.0
    for charge in bill.charges:
        cycle = _cycle(charge, month)
        if (period := charge.periods.period(cycle.start)) is None:
            continue
        supplier = None if charge.peak_of is None else (suppliers or {})[charge.peak_of]
        metered, gross = (Demand(charge, period, each, supplier) for each in (meter, restored))
        lines.append(line := _charge_line(metered, gross, cycle, bill.priced))
        notes += demand_notes(metered, line.share)
        if line.billed_mw is not None and line.share:
            price = line.share * charge.price_per_mw
            saving += price * (gross.billed_mw - metered.billed_mw)
            without += price * gross.billed_mw
            targets.append(Target(Demand(charge, period, unrun, supplier), price))

    quarters = np.arange(opens, min(closes, meter.load.end), QUARTER_SECONDS)
    days = wall_hours(quarters, meter.site.timezone, span.start) // 24
    named = {output.resource: output for output in outputs}
    used = [_resource_line(each, named.get(each.name, Output(each.name)), quarters, days) for each in bill.resources]
    for resource, line in zip(bill.resources, used, strict=True):
        notes += output_note(resource, line.measured_share, bool(line.calls or line.cycles), bill.priced)
    costs = sum(line.cost or 0 for line in used)
    try:
        perfect = max(without - least_cost(bill, span, targets), saving - costs)
    except FitFailed as error:
        perfect = None
        notes.append(f"The saving with perfect foresight is left out: {error}.")

    def money(amount: float | None) -> float | None:
        return round(amount, 2) + 0.0 if bill.priced and amount is not None else None

    return Statement(
        month=f"{month:%Y-%m}",
        start=span.start,
        end=span.end,
        currency=bill.currency,
        final=meter.load.end >= closes and all(line.final for line in lines),
        charges=tuple(lines),
        resources=tuple(replace(line, cost=money(line.cost)) for line in used),
        saving=money(saving),
        costs=money(costs),
        net_saving=money(saving - costs),
        perfect_saving=money(perfect),
        perfect_cut_mw=None if bill.priced or perfect is None else perfect / bill.charges[0].price_per_mw,
        share_of_perfect=(saving - costs) / perfect if perfect and perfect > 1e-9 * without else None,
        notes=tuple(notes),
    )


def _cycle(charge: Charge, month: date) -> Span:
    """The calendar month's last day always lies in the cycle that starts in that month."""
    following = date(month.year + month.month // 12, month.month % 12 + 1, 1)
    return charge.periods.cycle(date.fromordinal(following.toordinal() - 1))


def _plus(meter: Meter, mw: np.ndarray) -> Meter:
    return Meter(meter.site, Quarters(meter.load.first, meter.load.mw + mw))


def _charge_line(metered: Demand, gross: Demand, cycle: Span, priced: bool) -> ChargeLine:
    charge, clock = metered.charge, ZoneInfo(metered.meter.site.timezone)
    picker = metered.supplier or metered.meter
    opens, closes = span_seconds(cycle, picker.site.timezone)
    inside = (gross.setting_starts >= opens) & (gross.setting_starts < closes)
    share = float(inside.mean()) if len(inside) else float(not charge.periods.seasonal)
    known = bool(np.isfinite(metered.billed_mw))
    saving = share * charge.price_per_mw * (gross.billed_mw - metered.billed_mw)
    return ChargeLine(
        name=charge.name,
        peak_of=charge.peak_of,
        period_start=metered.period.start,
        period_end=metered.period.end,
        demand_minutes=metered.intervals.minutes,
        set_at=tuple(datetime.fromtimestamp(start, clock) for start in metered.setting_starts.tolist()),
        set_at_without=tuple(datetime.fromtimestamp(start, clock) for start in gross.setting_starts.tolist()),
        billed_mw=metered.billed_mw if known else None,
        billed_without_mw=gross.billed_mw if known else None,
        ratcheted=metered.floor_mw > metered.measured_mw,
        share=share,
        amount=round(charge.price_per_mw * metered.billed_mw, 2) if known and priced else None,
        saving=round(saving, 2) + 0.0 if known and priced else None,
        final=known and picker.load.end >= span_seconds(metered.period, picker.site.timezone)[1],
    )


def _resource_line(
    resource: Battery | Curtailment, output: Output, quarters: np.ndarray, days: np.ndarray
) -> ResourceLine:
    """A day counts as a call if one was planned, or if at least half the curtailment's MW were measured."""
    mw, planned = output.at(quarters), np.isfinite(output.planned.at(quarters))
    mwh = float(np.maximum(mw, 0).sum()) * QUARTER_SECONDS / 3600
    ran = planned | (mw != 0)
    measured = float(np.isfinite(output.measured.at(quarters))[ran].mean()) if ran.any() else None
    cost = stated_cost(resource) or 0.0
    if isinstance(resource, Battery):
        cycles = mwh / resource.mwh
        return ResourceLine(resource.name, resource.kind, None, cycles, mwh, cycles * cost, measured)
    calls = len(np.unique(days[planned | (mw > resource.mw / 2)]))
    return ResourceLine(resource.name, resource.kind, calls, None, mwh, calls * cost, measured)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return value.isoformat() if isinstance(value, date) else value
