"""A plan as an operator would say it."""

import math
from datetime import datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np

from ..bills import Battery, Bill
from ..load import QUARTER_SECONDS
from .plan import Plan

MOST_BLOCKS = 4
"""More would not fit a phone's lock screen. The plan's own figures are not rounded."""
ALIKE = 0.1
"""Neighbouring outputs within this share of the resource's MW are told as one, at their mean."""
NEGLIGIBLE = 0.02
Block = tuple[int, int]


def in_words(bill: Bill, plan: Plan, since: datetime | None = None) -> dict[str, str]:
    """By name, a line for each resource that has something to do from `since` on, in local time.

    For example "battery 2.0 MW 16:00-17:00, then 1.1 MW to 19:00; full by 14:00".
    """
    first = 0 if since is None else max(int(since.timestamp() - plan.first) // QUARTER_SECONDS, 0)
    lines = {}
    for resource in bill.resources:
        mw = plan.mw.get(resource.name, np.empty(0))
        blocks = _blocks(mw, first, resource.mw)
        parts = [_output(plan, mw, blocks, resource.mw)] if blocks else []
        if isinstance(resource, Battery) and resource.name in plan.stored_mwh:
            parts += _charging(plan, resource, blocks, first)
        if parts:
            lines[resource.name] = f"{resource.name} {'; '.join(parts)}"
    return lines


def _blocks(mw: np.ndarray, first: int, most_mw: float) -> list[Block]:
    """Runs of quarter-hours with about the same output. The closest neighbours are joined first."""
    mw = np.where((mw > NEGLIGIBLE * most_mw) & (np.arange(len(mw)) >= first), mw, 0)
    edges = np.flatnonzero(np.diff(mw, prepend=0, append=0)).tolist()
    blocks = [(start, end) for start, end in pairwise(edges) if mw[start]]
    while gaps := [
        (abs(mw[slice(*one)].mean() - mw[slice(*other)].mean()), place)
        for place, (one, other) in enumerate(pairwise(blocks))
        if one[1] == other[0]
    ]:
        gap, place = min(gaps)
        if gap > ALIKE * most_mw and len(blocks) <= MOST_BLOCKS:
            break
        blocks[place : place + 2] = [(blocks[place][0], blocks[place + 1][1])]
    return blocks


def _output(plan: Plan, mw: np.ndarray, blocks: list[Block], most_mw: float) -> str:
    phrases, last_end = [], None
    for start, end in blocks:
        when = "to " if start == last_end else f"{_clock(plan, start)}-"
        phrases.append(f"{_figure(mw[start:end].mean(), most_mw)} MW {when}{_clock(plan, end)}")
        last_end = end
    return ", then ".join(phrases)


def _charging(plan: Plan, battery: Battery, blocks: list[Block], first: int) -> list[str]:
    """What the battery must hold before each run that it charges for. With no run, when it charges."""
    mw, stored = plan.mw[battery.name], plan.stored_mwh[battery.name]
    charging = np.flatnonzero(mw < -NEGLIGIBLE * battery.mw)
    charging = charging[charging >= first]

    def level(quarter: int) -> str:
        full = stored[quarter] >= (1 - NEGLIGIBLE) * battery.mwh
        return f"{'full' if full else f'{_figure(stored[quarter], battery.mwh)} MWh'} by {_clock(plan, quarter)}"

    if not blocks:
        return [f"charge from {_clock(plan, charging[0])}", level(charging[-1] + 1)] if len(charging) else []
    parts = []
    for (_, last_end), (start, _) in pairwise([(0, first), *blocks]):
        between = charging[(charging >= last_end) & (charging < start)]
        if len(between):
            parts.append(level(between[-1] + 1))
        elif last_end == first < start:
            parts.append(level(start))
    if len(parts) > 1 and all(part.startswith("full") for part in parts):
        return [", and ".join([parts[0], *(part.removeprefix("full ") for part in parts[1:])])]
    return parts


def _figure(value: float, size: float) -> str:
    """To the decimals that give the resource's own size two figures, or to more if the value would have none."""
    decimals = max(1 - math.floor(math.log10(size)), 0)
    if value > 0 and not round(value, decimals):
        decimals = -math.floor(math.log10(value))
    return f"{value:,.{decimals}f}"


def _clock(plan: Plan, quarter: int) -> str:
    local = datetime.fromtimestamp(plan.first + QUARTER_SECONDS * int(quarter), ZoneInfo(plan.timezone))
    return "24:00" if local.date() > plan.date else f"{local:%H:%M}"
