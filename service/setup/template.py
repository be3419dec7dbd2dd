"""The commented config that `peakward init` writes."""

import json
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files

from .presets import Place

Table = Mapping[str, str | float]

NWS_COUNTRIES = ("US", "PR", "VI", "GU", "MP", "AS")
GHCN_ID_LENGTH = 11


@dataclass(frozen=True)
class Draft:
    name: str
    timezone: str
    holidays: str | None
    load: Table
    place: Place
    contact: str | None = None
    base_url: str | None = None

    def sources(self) -> dict[str, list[Table]]:
        """By role. NWS and NOAA where they reach, because they are free for any use."""
        point = {"latitude": self.place.latitude, "longitude": self.place.longitude}
        in_the_us = country_of(self.timezone) in NWS_COUNTRIES
        live: Table = {"source": "nws" if in_the_us else "open-meteo", **point}
        forecasts = [live]
        if (station := self.place.station) is None:
            weather: list[Table] = [{"source": "open-meteo", **point}]
        elif len(station) == GHCN_ID_LENGTH:
            weather = [{"source": "ncei", "station": station}, live]
        else:
            airport: Table = {"source": "iem", "station": station}
            weather = [airport, live] if in_the_us else [airport]
            forecasts = weather if in_the_us else forecasts
        roles = {"load": [self.load], "weather": weather, "weather_forecast": forecasts}
        if self.load["source"] != "file":
            roles["operator_forecast"] = [self.load]
        mirror = {"base_url": self.base_url} if self.base_url else {}
        return {
            role: [table if table["source"] == "file" else {**table, **mirror} for table in tables]
            for role, tables in roles.items()
        }

    def uses(self, source: str) -> bool:
        return any(table["source"] == source for tables in self.sources().values() for table in tables)


def country_of(timezone: str) -> str | None:
    if timezone.startswith("US/"):
        return "US"
    lines = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8").splitlines()
    return next((cells[0] for line in lines if (cells := line.split("\t"))[2:3] == [timezone]), None)


def render(draft: Draft, cautions: list[str]) -> str:
    sources = draft.sources()
    where = f" at {draft.place.name}" if draft.place.name else ""
    late = " NCEI is about three days late, and the second source fills those days." if draft.uses("ncei") else ""
    comments = {
        "load": "Metered load. `peakward inspect FILE --timezone TZ` shows how a file will be read."
        if draft.uses("file")
        else "Load, from the grid operator.",
        "weather": f"Observed weather{where}.{late}",
        "weather_forecast": "NWS's guidance for the airport, with past runs to learn from. The second is a fallback."
        if len(sources["weather_forecast"]) > 1
        else "To add a fallback, make this a list: later sources are read when earlier ones fail.",
        "operator_forecast": "The operator's own forecast, which Peakward learns how far to trust. Optional.",
    }
    roles = "\n\n".join(f"{_comment(comments[role])}\n{role} = {_tables(each)}" for role, each in sources.items())
    notes = "".join(f"#\n{_comment(caution)}\n" for caution in cautions)
    return f"""\
# Peakward's config. Relative paths start at this file's folder. ${{NAME}} is read from the environment.
{notes}
# Or "postgresql+psycopg://peakward:${{DB_PASSWORD}}@host/peakward".
database = "sqlite:///peakward.db"

# Sent to the services in the User-Agent, so that they can reach you. NWS asks for it.
{_setting("contact", draft.contact, "you@example.org")}

[http]
# The console, the API and the metrics.
listen = "127.0.0.1:9810"

[[zones]]
name = {_value(draft.name)}
timezone = {_value(draft.timezone)}
# A country, or a country and a subdivision such as "CA-ON".
{_setting("holidays", draft.holidays, "US")}
# When tomorrow's forecast is published, in local time.
issue_times = ["10:00", "22:00"]
# How much history to fetch.
history_years = 4
# Warn when the upper bound passes this.
# capacity_mw = 1000

{roles}

# With its prices, Peakward calls a dispatch only when that is expected to pay.
# [zones.dispatch.tariff]
# demand_charge_per_kw = 15
# shave_mw = 5
# dispatch_cost = 2000

# Nobody is alerted until there is a channel. http(s):// is a JSON webhook; other schemes, such as
# mailtos://, slack:// and pagerduty://, go to Apprise.
# [[channels]]
# name = "control-room"
# url = "${{CONTROL_ROOM_URL}}"
"""


def _comment(text: str) -> str:
    return textwrap.fill(text, 110, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False)


def _setting(key: str, value: str | None, example: str) -> str:
    return f"{key} = {_value(value)}" if value else f"# {key} = {_value(example)}"


def _tables(tables: list[Table]) -> str:
    lines = ["{ " + ", ".join(f"{key} = {_value(value)}" for key, value in table.items()) + " }" for table in tables]
    return lines[0] if len(lines) == 1 else "[\n" + "".join(f"    {line},\n" for line in lines) + "]"


def _value(value: str | float) -> str:
    """JSON's strings and finite numbers are also TOML's."""
    return json.dumps(value, ensure_ascii=False)
