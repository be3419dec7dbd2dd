"""What a statement assumed, and what it lacks, in words."""

import numpy as np

from .bill import stated_cost
from .demand import Demand
from .resources import Battery, Curtailment


def demand_notes(demand: Demand, share: float) -> list[str]:
    """`share` is that of the period's saving which falls in the month."""
    name, intervals, notes = demand.charge.name, demand.intervals, []
    whose = f'The load of "{demand.charge.peak_of}"' if demand.supplier else "Load"
    due = intervals.counted & (intervals.starts + 60 * intervals.minutes <= demand.meter.load.end)
    if hours := np.isinf(demand.competing[due]).sum() * intervals.minutes / 60:
        notes.append(f'{whose} is missing or screened out for {hours:,g} h that could have set "{name}".')
    if len(demand.setting_starts) and np.isnan(demand.measured_mw):
        notes.append(f'This zone has no reading for the interval that set "{name}", so the charge is left out.')
    if unknown := int(np.isnan(demand.earlier_mw).sum()):
        notes.append(f'The ratchet of "{name}" lacks the load of {unknown} of its {len(demand.earlier_mw)} months.')
    if demand.charge.periods.seasonal:
        notes.append(
            f'"{name}" is billed once for {demand.period.start} to {demand.period.end}. Its saving counts in the '
            f"months of its peaks: {share:.0%} in this one."
        )
    return notes


def output_note(resource: Battery | Curtailment, measured_share: float | None, ran: bool, priced: bool) -> list[str]:
    name, notes = resource.name, []
    if not ran or measured_share is None:
        return notes
    if not resource.mw:
        return ["Calls count as saving only what was recorded for them, since no shave_mw is set."]
    if measured_share == 1:
        notes.append(f'The output of "{name}" was measured.')
    elif measured_share:
        notes.append(
            f'The output of "{name}" was measured for {measured_share:.0%} of its runs, and is assumed to '
            "have followed the plan for the rest."
        )
    else:
        notes.append(f'"{name}" is assumed to have followed the plan: its output was not measured.')
    if isinstance(resource, Curtailment):
        notes.append(f'Load that returns after a call of "{name}" is taken as load that would have come anyway.')
    if priced and stated_cost(resource) is None:
        notes.append(f'No cost is set for "{name}", so none is counted.')
    return notes
