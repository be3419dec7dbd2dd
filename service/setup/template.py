"""The commented config that `peakward init` writes."""

import json
import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .presets import Place

Table = Mapping[str, Any]
TOKEN, CHANNEL_URL = "PEAKWARD_TOKEN", "CONTROL_ROOM_URL"
"""The variables that the config names."""

_EXAMPLE_BILL = """\
# With its prices, Peakward calls a dispatch only when that is expected to pay.
# [[zones.charges]]
# name = "demand"
# demand_charge_per_kw = 15
#
# [[zones.resources]]
# name = "generators"
# kind = "curtailment"
# mw = 5
# cost_per_call = 2000"""


@dataclass(frozen=True)
class ZoneDraft:
    name: str
    timezone: str
    holidays: str | None
    place: Place | None
    sources: Mapping[str, list[Table]]
    """By role."""
    demand_minutes: int = 60
    charges: Sequence[Table] = ()
    resources: Sequence[Table] = ()

    @property
    def services(self) -> list[Table]:
        return [table for tables in self.sources.values() for table in tables if table["source"] != "file"]


@dataclass(frozen=True)
class Draft:
    zones: Sequence[ZoneDraft]
    """The user's own, and then any supplier."""
    contact: str | None
    channel_url: str | None
    channel_type: str | None
    listen: str
    base_url: str | None
    warnings: list[str]
    """About the files as they are today."""
    cautions: list[str] = field(default_factory=list)
    """What stays true, and so is written in the config too."""

    def uses(self, source: str) -> bool:
        return any(table["source"] == source for zone in self.zones for table in zone.services)

    @property
    def keys(self) -> list[str]:
        """The variables that the services' accounts go in."""
        text = " ".join(str(table) for zone in self.zones for table in zone.services)
        return list(dict.fromkeys(re.findall(r"\$\{(\w+)\}", text)))


def render(draft: Draft, env_file: str, database_file: str) -> str:
    notes = "".join(f"#\n{_comment(caution)}\n" for caution in draft.cautions)
    zones = "\n\n".join(_zone(zone, draft, is_own=zone is draft.zones[0]) for zone in draft.zones)
    channel = _section("channels", {"name": "control-room", "url": f"${{{CHANNEL_URL}}}", "type": draft.channel_type})
    if not draft.channel_url:
        channel = f"# Nobody is alerted until there is a channel.\n{textwrap.indent(channel, '# ')}"
    return f"""\
# Peakward's config. Relative paths start at this file's folder.
{notes}
# Secrets stay out of this file: ${{NAME}} is read from the environment, or else from here.
env_file = {_value(env_file)}

# Or "postgresql+psycopg://peakward:${{DB_PASSWORD}}@host/peakward".
database = {_value(f"sqlite:///{database_file}")}

# Sent to the services in the User-Agent, so that they can reach you. NWS asks for it.
{_setting("contact", draft.contact, "you@example.org")}

[http]
# The console, the API and the metrics.
listen = {_value(draft.listen)}
# Operators give it to acknowledge a call, or to change anything.
token = "${{{TOKEN}}}"

{zones}

# http(s):// is a JSON webhook. Other schemes, such as mailtos://, slack:// and pagerduty://, go to Apprise.
{channel}
"""


def _zone(zone: ZoneDraft, draft: Draft, is_own: bool) -> str:
    place = f"latitude = {zone.place.latitude}\nlongitude = {zone.place.longitude}\n" if zone.place else ""
    head = f"""\
[[zones]]
name = {_value(zone.name)}
timezone = {_value(zone.timezone)}
{place}# A country, or a country and a subdivision such as "CA-ON".
{_setting("holidays", zone.holidays, "US")}
# A peak is the highest mean over this many minutes.
demand_minutes = {zone.demand_minutes}
# When tomorrow's forecast is published, in local time.
issue_times = ["10:00", "22:00"]
# How much history to fetch from a service.
history_years = 4"""
    if not is_own:
        return "\n\n".join([f"# The supplier, whose peak picks the interval.\n{head}", *_roles(zone, draft.base_url)])
    head += "\n# Warn when the upper bound is above this.\n# capacity_mw = 1000"
    bill = [_section("zones.charges", table) for table in zone.charges]
    bill += [_section("zones.resources", table) for table in zone.resources]
    return "\n\n".join([head, *_roles(zone, draft.base_url), *(bill or [_EXAMPLE_BILL])])


def _roles(zone: ZoneDraft, base_url: str | None) -> list[str]:
    mirror = {"base_url": base_url} if base_url else {}
    return [
        f"{_comment(_about(role, tables, zone.place))}\n{role} = "
        + _tables([table if table["source"] == "file" else {**table, **mirror} for table in tables])
        for role, tables in zone.sources.items()
    ]


def _about(role: str, tables: list[Table], place: Place | None) -> str:
    first = tables[0]["source"] if tables else None
    if role == "load":
        own = "Metered load. `peakward inspect FILE` shows how a file will be read."
        return own if first == "file" else "Load, from the grid operator."
    if role == "weather":
        where = f" at {place.name}" if place and place.name and first != "file" else ""
        late = " NCEI is about three days late, and the second source fills those days." * (first == "ncei")
        return f"Observed weather{where}.{late}"
    if role == "operator_forecast":
        return "The operator's own forecast, which Peakward learns how far to trust. Optional."
    if not tables:
        return 'Weather forecasts, such as { source = "iem", station = "KDFW" }.'
    if len(tables) > 1:
        return "NWS's guidance for the airport, with past runs to learn from. The second is a fallback."
    return "To add a fallback, make this a list: later sources are read when earlier ones fail."


def _comment(text: str) -> str:
    return textwrap.fill(text, 110, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False)


def _setting(key: str, value: str | None, example: str) -> str:
    return f"{key} = {_value(value)}" if value else f"# {key} = {_value(example)}"


def _section(name: str, table: Table) -> str:
    return "\n".join([f"[[{name}]]", *(f"{key} = {_value(item)}" for key, item in table.items() if item is not None)])


def _tables(tables: list[Table]) -> str:
    lines = ["{ " + ", ".join(f"{key} = {_value(value)}" for key, value in table.items()) + " }" for table in tables]
    if len(lines) < 2:
        return "".join(lines) or "[]"
    return "[\n" + "".join(f"    {line},\n" for line in lines) + "]"


def _value(value: object) -> str:
    """JSON's strings, finite numbers and lists are also TOML's."""
    return json.dumps(value, ensure_ascii=False)
