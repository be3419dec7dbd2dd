"""Checks of single values, shared by the config and the command line. Each raises ValueError with the way out."""

import difflib
import re
from datetime import UTC, datetime, timedelta
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo, available_timezones

import holidays


@cache
def check_timezone(name: str) -> str:
    known = _timezones()
    if name in known:
        return name
    by_city = [zone for zone in sorted(known) if zone.lower().endswith("/" + name.lower().replace(" ", "_"))]
    close = by_city or difflib.get_close_matches(name, known, n=1, cutoff=0.75)
    hint = f'Did you mean "{close[0]}"?' if close else 'Use an IANA name, such as "America/Chicago".'
    raise ValueError(f'"{name}" is not a known time zone. {hint}')


@cache
def _timezones() -> set[str]:
    return available_timezones()


@cache
def country_of(timezone: str) -> str | None:
    """The code of the country that an IANA time zone lies in."""
    lines = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8").splitlines()
    countries = {row[2]: row[0] for line in lines if not line.startswith("#") and len(row := line.split("\t")) > 2}
    return countries.get(timezone, {"US": "US", "Canada": "CA"}.get(timezone.partition("/")[0]))


@cache
def check_holidays(code: str) -> str:
    country, _, subdivision = code.upper().partition("-")
    try:
        holidays.country_holidays(country, subdiv=subdivision or None)
    except (NotImplementedError, TypeError, AttributeError):
        raise ValueError(
            f'"{code}" is not a known holiday calendar. Use a country code, with a subdivision if you wish: '
            '"US", "JP", "CA-ON".'
        ) from None
    return code.upper()


def clock_minutes(text: str) -> int:
    """Minutes after midnight of "HH:MM", from 00:00 to 24:00."""
    match = re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])(?::00)?", text.strip())
    if not match or (minutes := int(match[1]) * 60 + int(match[2])) > 1440:
        raise ValueError(f'"{text}" is not a time of day. Write HH:MM, from "00:00" to "24:00".')
    return minutes


def check_name(name: str) -> str:
    if not name.strip() or len(name) > 100 or not name.isprintable():
        raise ValueError("a name needs 1 to 100 printable characters on one line.")
    return name


def split_address(address: str, usual_port: int = 9810) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not host or "/" in host or not port.isascii() or not port.isdigit() or int(port) > 65535:
        raise ValueError(f'"{address}" is not an address. Write HOST:PORT, such as "127.0.0.1:{usual_port}".')
    return host.strip("[]"), int(port)


def span_edge(text: str, timezone: str, end: bool = False) -> datetime:
    """A local date, or a date and a time. A date that ends a span takes in the whole of that day."""
    text = text.strip()
    try:
        if not re.fullmatch(r"(19|20|21)\d\d-\d\d-\d\d([T ]\d\d:\d\d\S*)?", text):
            raise ValueError
        given = datetime.fromisoformat(text) + timedelta(days=end and len(text) == len("YYYY-MM-DD"))
    except ValueError:
        raise ValueError("this is not a time from 1900 to 2199. Write 2026-08-11, or 2026-08-11T14:00.") from None
    return (given if given.tzinfo else given.replace(tzinfo=ZoneInfo(timezone))).astimezone(UTC)
