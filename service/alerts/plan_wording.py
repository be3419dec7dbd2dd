"""What alerts say of a plan."""

from typing import Any
from zoneinfo import ZoneInfo

from ...models.bills import Battery
from ...models.plans.words import NEGLIGIBLE
from ..runner.plans import Schedule
from ..store.alerts import Alert
from .phrases import clock, percent, sentence
from .wording import Writer


def plan_alert(writer: Writer, schedule: Schedule, why: str, occasion: object) -> Alert:
    """It has no `dispatch` and no window, so that a receiver which sheds load on a call cannot take it for one."""
    day = schedule.plan.date
    title = f"{'PLAN NOT UPDATED' if schedule.plan.failure else 'PLAN'} {writer.place(day)}"
    lines = [what_to_run(schedule) or "Nothing to run.", why, chances(schedule), *caveats(schedule)]
    return writer.alert("plan", title, day, lines, plan_facts(schedule), occasion)


def what_to_run(schedule: Schedule) -> str:
    """An idle battery is named too, since this takes the place of any earlier plan."""
    lines = {each.name: f"{each.name} idle" for each in schedule.zone.bill.batteries} | schedule.lines
    for battery in schedule.zone.bill.batteries:
        lines[battery.name] += _refill(schedule, battery)
    return "\n".join(f"Plan: {sentence(line)}" for line in lines.values())


def _refill(schedule: Schedule, battery: Battery) -> str:
    """When it is safe to charge after the last run, which no later alert will say."""
    steps = [step for step in schedule.steps if step.resource == battery.name]
    if not (ends := [step.ends_at for step in steps if step.mw > NEGLIGIBLE * battery.mw]):
        return ""
    charging = [step for step in steps if step.starts_at >= ends[-1] and step.mw < -NEGLIGIBLE * battery.mw]
    if not charging:
        return "; refill after midnight"
    fastest = min(charging, key=lambda step: step.mw)
    return f"; refill from {fastest.starts_at.astimezone(ZoneInfo(schedule.zone.timezone)):%H:%M}"


def chances(schedule: Schedule) -> str:
    """Such as: Chance: 41% of setting "transmission" (the peak of nyc); 12% of setting "own demand"."""
    peak_of = {charge.name: charge.peak_of for charge in schedule.zone.bill.charges}
    parts = [
        f'{percent(chance).lower()} of setting "{name}"' + (f" (the peak of {zone})" if (zone := peak_of[name]) else "")
        for name, chance in sorted(schedule.stored.chances.items(), key=lambda item: -item[1])
        if name in peak_of
    ]
    return f"Chance: {'; '.join(parts)}." if parts else ""


def caveats(schedule: Schedule) -> list[str]:
    plan = schedule.plan
    made = clock(plan.made_at, schedule.zone.timezone)
    failure = f"No new plan could be made, so that of {made} stands. Cause: {sentence(plan.failure or '')}"
    return [failure if plan.failure else "", *plan.notes]


def plan_facts(schedule: Schedule) -> dict[str, Any]:
    return {"plan": [step.json() for step in schedule.steps], "plan_failure": schedule.plan.failure}
