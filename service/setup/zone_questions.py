"""The questions of `peakward init`, in order. Their answers make a `Draft`."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ...connectors.weather.open_meteo import LICENCE
from ..config.alerts import Channel
from ..config.errors import InputError, first_cause
from ..config.fields import check_holidays, check_name, check_timezone, country_of, split_address
from .bill_questions import PEAK_OF, BillQuestions, ask_tariff
from .interview import Interview, one_line
from .own_files import OwnFiles, likely_file
from .presets import KEYLESS, PRESETS, Place, Preset
from .template import Draft, Table, ZoneDraft
from .weather import weather_services

SERVICE, NONE, OWN = "service", "none", "own"
"""Answers that stand where a path could."""
_SUPPLIERS = [name for name, preset in PRESETS.items() if preset.place]
_WITH = {
    "--own-demand-charge": "--peak-of and --demand-charge",
    "--notice-minutes": "--shave-mw",
    "--dispatch-cost": "--shave-mw and --demand-charge",
    "--battery-mwh": "--battery-mw",
    "--station": "--latitude and --longitude",
    "--temperature-unit": "weather in files",
}
"""Flags whose question is asked only after another was answered. The rest of those go with load in files."""


def ask(interview: Interview, settings: dict[str, dict[str, Any]], config: Path) -> Draft:
    preset, path = _load_origin(interview)
    chosen = PRESETS.get(preset, Preset({}, area_key=None))
    area = _area(interview, preset, chosen)
    timezone = chosen.timezone
    if timezone is None or "--timezone" in interview.flags:
        timezone = interview.need("--timezone", "The time zone, such as America/Chicago", check_timezone)
    files = OwnFiles(interview, settings, config, timezone)
    load = files.source("load", path) if path else {**chosen.source, **area}
    place, weather = _weather(interview, files, chosen.place)
    usual_name = "main" if path else next(iter(area.values()), preset).lower()
    zone = ZoneDraft(
        interview.offer("--name", "A name for the zone", check_name, usual_name),
        timezone,
        _flag_only(interview).offer("--holidays", "", partial(_holidays, chosen, timezone)),
        place,
        {"load": [load], **weather, **({} if path else {"operator_forecast": [load]})},
    )
    zones = _with_bill(interview, files, zone, None if area else preset)

    question = "A mail address at which the services can reach you (blank for none)"
    wanted = "--contact" in interview.flags or any(one.services for one in zones)
    draft = Draft(
        zones,
        interview.offer("--contact", question, _contact) if wanted else None,
        *_channel(interview),
        listen=_flag_only(interview).offer("--listen", "", _address, "127.0.0.1:9810"),
        base_url=_flag_only(interview).offer("--base-url", "", lambda text: text and one_line(text)),
        warnings=files.cautions,
    )
    if flag := min(interview.flags.keys() - interview.used, default=None):
        raise InputError(f"{flag}: it goes with {_WITH.get(flag, 'load in files')}. Give that too, or leave it out.")
    if kind := min(settings, default=None):
        raise InputError(f"--set: no {kind} file was given, so it can have no settings.")
    if draft.uses("open-meteo"):
        draft.cautions.append(LICENCE)
    if area and chosen.place and place is chosen.place and "--weather" not in interview.flags:
        draft.cautions.append(
            f"The weather is that of {chosen.place.name}. If {usual_name} is far from there, change the place."
        )
    if not weather["weather_forecast"]:
        draft.cautions.append("There is no weather forecast, so the bound will be much wider. Add one when you can.")
    return draft


def _flag_only(interview: Interview) -> Interview:
    return replace(interview, thorough=False)


def _load_origin(interview: Interview) -> tuple[str, str | None]:
    """A preset, or else "file" and a path."""
    question = f"Load can come from your own files, or from {', '.join(PRESETS)}.\nOf those, {KEYLESS} need no key. "
    answer = "file"
    if "--preset" in interview.flags or "--load" not in interview.flags:
        answer = interview.need("--preset", question + "A path, or which", _origin, likely_file("load") or "nyiso")
    if answer == "file" or "--load" in interview.flags:
        named = answer if answer in PRESETS else "file"
        return named, interview.need("--load", "The path of the load files, such as exports/*.csv", one_line)
    return (answer, None) if answer in PRESETS else ("file", answer)


def _area(interview: Interview, preset: str, chosen: Preset) -> dict[str, str]:
    own = "--load" in interview.flags
    if "--area" in interview.flags and (own or chosen.area_key is None):
        raise InputError(f"--area: {'your own load' if own else preset} has no areas. Leave it out.")
    if own or not chosen.area_key or ("--area" not in interview.flags and preset != "eia"):
        return {}
    return {chosen.area_key: interview.need("--area", "The balancing authority's code, such as PACW", one_line)}


def _weather(interview: Interview, files: OwnFiles, usual: Place | None) -> tuple[Place | None, dict[str, list[Table]]]:
    """The place, if one is known or needed, and the sources of weather by role."""
    asking = _flag_only(interview) if usual else interview
    placed = any(flag in interview.flags for flag in ("--latitude", "--longitude"))
    sources: dict[str, list[Table]] = {}

    question = f'Observed weather: the path of your files, or "{SERVICE}" for a public one'
    guess = likely_file("weather") if asking.thorough else ""
    if (observed := asking.offer("--weather", question, one_line, guess or SERVICE)) != SERVICE:
        sources["weather"] = [files.source("weather", observed)]

    question = f'Weather forecasts: a path, "{SERVICE}", or "{NONE}" for a much wider bound'
    default = SERVICE if asking.thorough or usual or placed or not sources else NONE
    guess = likely_file("weather_forecast") if asking.thorough and sources else ""
    asking = asking if sources else _flag_only(interview)
    if (forecast := asking.offer("--weather-forecasts", question, one_line, guess or default)) != SERVICE:
        sources["weather_forecast"] = [] if forecast == NONE else [files.source("weather_forecast", forecast)]

    needed = len(sources) < 2
    if not (needed or placed or usual):
        return None, sources
    place = usual
    if placed or not place:
        place = Place(
            interview.need("--latitude", "The latitude of the middle of the load, such as 32.9", partial(_degrees, 90)),
            interview.need("--longitude", "Its longitude, such as -97.0", partial(_degrees, 180)),
        )
    question = "The nearest airport with a weather station, such as KDFW (blank for Open-Meteo)"
    asking = interview if needed and place is not usual else _flag_only(interview)
    if station := asking.offer("--station", question, _station):
        place = Place(place.latitude, place.longitude, station)
    return place, weather_services(place, files.timezone) | sources


def _with_bill(interview: Interview, files: OwnFiles, zone: ZoneDraft, preset: str | None) -> list[ZoneDraft]:
    """The zone with its charges and resources, and then its supplier, if it has one."""
    rules = ask_tariff(interview)
    grid = PEAK_OF.get(rules["preset"])
    question = (
        f'Whose peak is that: your {OWN}, or a supplier\'s?\nSay "{OWN}", one of {", ".join(_SUPPLIERS)}, '
        "or the path of the supplier's load"
    )
    whose = interview.offer("--peak-of", question, _whose, OWN if grid in (None, preset) else grid or OWN)
    supplier = None if whose == OWN else _supplier(whose, files, zone)
    question = "The minutes over which that peak is averaged: 15, 30 or 60"
    minutes = interview.offer("--demand-minutes", question, _minutes, "15" if grid == "ercot" else "60")

    bill = BillQuestions(interview)
    bill.ask_charges(rules, supplier.name if supplier else None)
    bill.ask_resources()

    is_default = bill.charges == [{"name": "demand", "preset": "calendar-month"}] and not bill.resources
    zone = zone if is_default else replace(zone, charges=bill.charges, resources=bill.resources)
    return [zone, replace(supplier, demand_minutes=minutes)] if supplier else [replace(zone, demand_minutes=minutes)]


def _supplier(whose: str, files: OwnFiles, zone: ZoneDraft) -> ZoneDraft:
    """A grid has its preset's weather. A supplier whose load is in files shares the zone's."""
    preset = PRESETS.get(whose)
    name = whose if preset else "supplier"
    name += " (supplier)" * (name == zone.name)
    if preset and preset.place and preset.timezone:
        weather = weather_services(preset.place, preset.timezone)
        sources = {"load": [preset.source], **weather, "operator_forecast": [preset.source]}
        return ZoneDraft(name, preset.timezone, _holidays(preset, preset.timezone), preset.place, sources)
    weather = {role: zone.sources[role] for role in ("weather", "weather_forecast")}
    return replace(zone, name=name, sources={"load": [files.source("supplier", whose)], **weather})


def _channel(interview: Interview) -> tuple[str | None, str | None]:
    """Its URL, and its `type` where that must be stated."""

    def parse(url: str) -> tuple[str | None, str | None]:
        if not url:
            return None, None
        try:
            channel = Channel.model_validate({"name": "control-room", "url": one_line(url)})
        except ValidationError as error:
            raise ValueError(first_cause(error)) from None
        return url, "apprise" if channel.caution() else None

    question = "\nWhere alerts go: a webhook, or an Apprise URL such as mailtos://... (blank for the console alone)"
    return interview.offer("--alert-url", question, parse)


def _holidays(preset: Preset, timezone: str, given: str = "") -> str | None:
    if given:
        return check_holidays(given)
    with suppress(ValueError):
        return check_holidays(preset.holidays or country_of(timezone) or "")
    return None


def _named(text: str, names: list[str]) -> str | None:
    """One of `names` however it is spelt, or else what looks like a path."""
    if (plain := text.lower().replace("-", "")) in names:
        return plain
    return one_line(text) if re.search(r"[./\\*]", text) or (text and Path(text[:200]).exists()) else None


def _origin(text: str) -> str:
    if (answer := _named(text, [*PRESETS, "file"])) is None:
        raise ValueError(f'"{text}" is neither a preset nor a path. Choose file, {", ".join(PRESETS)}.')
    return answer


def _whose(text: str) -> str:
    if (answer := _named(text, [OWN, *_SUPPLIERS])) is None:
        raise ValueError(f'"{text}" is neither a grid nor a path. Choose {OWN}, {", ".join(_SUPPLIERS)}.')
    return answer


def _minutes(text: str) -> int:
    if text not in ("15", "30", "60"):
        raise ValueError(f'"{text}" is not a demand interval. Choose 15, 30 or 60.')
    return int(text)


def _degrees(limit: int, text: str) -> float:
    with suppress(ValueError):
        if abs(degrees := float(text)) <= limit:
            return degrees
    raise ValueError(f'"{text}" is not from -{limit} to {limit}. Write decimal degrees, with south and west negative.')


def _station(text: str) -> str | None:
    if not re.fullmatch(r"|[A-Z0-9]{3,5}|[A-Z]{2}[A-Z0-9-]{9}", text.upper()):
        raise ValueError(f'"{text}" is not a station. Write an airport\'s code such as KDFW, or a GHCN one.')
    return text.upper() or None


def _contact(text: str) -> str | None:
    if not re.fullmatch(r"[ -~]{0,200}", text):
        raise ValueError("write a mail address or a site, in ASCII.")
    return text or None


def _address(text: str) -> str:
    split_address(text)
    return text
