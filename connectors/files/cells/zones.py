"""The names of clocks: UTC-05:00, CET/CEST, Eastern Time, Europe/Vienna."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

_FAMILIES = {
    "America/New_York": ("EST", "EDT", "EPT ET", "eastern"),
    "America/Chicago": ("CST", "CDT", "CPT CT", "central"),
    "America/Denver": ("MST", "MDT", "MPT MT", "mountain"),
    "America/Los_Angeles": ("PST", "PDT", "PPT PT", "pacific"),
    "America/Halifax": ("AST", "ADT", "", "atlantic"),
    "America/St_Johns": ("NST", "NDT", "", "newfoundland"),
    "America/Anchorage": ("AKST", "AKDT", "AKT", "alaskan?"),
    "Pacific/Honolulu": ("HST", "", "", "hawaii(?:an)?"),
    "Europe/London": ("GMT", "BST", "", "uk|british"),
    "Europe/Lisbon": ("WET", "WEST", "", "western european?"),
    "Europe/Berlin": ("CET MEZ", "CEST MESZ", "", "central european?|w europe"),
    "Europe/Helsinki": ("EET OEZ", "EEST OESZ", "", "eastern european?"),
    "Australia/Sydney": ("AEST", "AEDT", "AET", "aus(?:tralian)? eastern"),
    "Australia/Adelaide": ("ACST", "ACDT", "", "aus(?:tralian)? central"),
    "Australia/Perth": ("AWST", "", "", "aus(?:tralian)? western"),
    "Pacific/Auckland": ("NZST", "NZDT", "NZT", "new zealand"),
    "Asia/Tokyo": ("JST", "", "", "japan"),
    "Asia/Seoul": ("KST", "", "", "korea"),
    "Asia/Kolkata": ("IST", "", "", "indian?"),
    "Asia/Singapore": ("SGT", "", "", "singapore"),
    "Africa/Johannesburg": ("SAST", "", "", "south african?"),
    "America/Sao_Paulo": ("BRT", "", "", "brasilia"),
}
"""A zone's abbreviations for standard time, for summer time and for whichever prevails, and its name in words."""
_OFFSET = re.compile(
    r"(?:(?:utc|gmt)[ _]?(?:offset\W*?)?|(?<![\w:./-])(?=[-+]\d\d:\d\d(?![:\d]))|(?<=[(\[])(?=[-+]\d{4}[)\]]))"
    r"([-+]|minus|plus)[ _]?(\d\d?)(?::?([0-5]\d)|[.,](\d+))?(?!\d)",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"(?i)(?:zone|tz|offset)[ _(]*(sec|min)?[a-z)]*[ :=]+([-+]?\d+(?:\.\d+)?) ?h?$")
_STANDARD = r"standard|\blst\b|normalzeit|winter ?(time|zeit)|(no|without|not adjusted for) (dst|daylight)"


@dataclass(frozen=True)
class Clock:
    name: str
    """An IANA name, or a fixed offset such as UTC-05:00."""
    prevailing: str | None = None
    """The zone with summer time that people who write this often mean, as when they put EST over July's times."""


def fixed(seconds: int) -> str:
    hours, minutes = divmod(abs(seconds) // 60, 60)
    return f"UTC{'-' if seconds < 0 else '+'}{hours:02}:{minutes:02}" if seconds else "UTC"


@cache
def offsets(timezone: str) -> tuple[int, int]:
    """Seconds ahead of UTC in standard time and in summer."""
    both = [datetime(2020, month, 1, tzinfo=ZoneInfo(timezone)).utcoffset() or timedelta() for month in (1, 7)]
    return int(min(both).total_seconds()), int(max(both).total_seconds())


@cache
def zone_offset(abbreviation: str, timezone: str) -> int | None:
    """Seconds ahead of UTC. The zone's own abbreviations come first, since CST is also China's."""
    for month in (1, 7):
        local = datetime(2020, month, 1, tzinfo=ZoneInfo(timezone))
        if local.tzname() == abbreviation and (offset := local.utcoffset()) is not None:
            return int(offset.total_seconds())
    for zone, names in _FAMILIES.items():
        for summer in (0, 1):
            if abbreviation in names[summer].split():
                return offsets(zone)[summer]
    return 0 if abbreviation in ("Z", "UTC", "ZULU") else None


def clock_in(text: str, words: list[str], timezone: str) -> Clock | None:
    """The clock that a header or a phrase names. `words` are those of its words that may be abbreviations."""
    if number := _NUMBER.search(text):
        seconds = round(float(number[2]) * {"sec": 1, "min": 60, "": 3600}[(number[1] or "").lower()])
        return Clock(fixed(seconds)) if abs(seconds) <= 14 * 3600 else None
    for name in re.findall(r"[A-Za-z]+(?:/[\w+-]+)+", text):
        if name.lower() in _zones():
            return Clock(_zones()[name.lower()])
    stated = {_seconds(*parts) for parts in _OFFSET.findall(text)}
    if max(map(abs, stated), default=0) > 14 * 3600:
        return None
    spoken = " ".join(re.findall("[a-z]+", text.lower()))
    zone, season = _in_words(spoken, words)
    # Windows names a zone by its standard offset and its cities: (UTC+01:00) Amsterdam, Berlin.
    cities = re.findall(r"[A-Z][a-z]+", "".join(re.findall(r"\((?:UTC|GMT)[^)]*\) (.*)", text)))
    zone = zone or next((_zones()[city.lower()] for city in cities if city.lower() in _zones()), None)
    if zone and offsets(zone) == offsets(timezone):
        zone = timezone
    if zone and season is None:
        return Clock(zone)
    if stated:
        return _from_offsets(stated, timezone, loose=False)
    if zone and season is not None:
        return _from_offsets({offsets(zone)[season]}, zone, loose=True)
    named = {word: offset for word in words if (offset := zone_offset(word, timezone)) is not None}
    if named:
        kin = [zone for zone, names in _FAMILIES.items() if set(named) & set(" ".join(names[:2]).split())]
        own = set(named.values()) <= set(offsets(timezone)) or not kin
        return _from_offsets(set(named.values()), timezone if own else kin[0], loose=True)
    if re.search("coordinated universal|universal time|greenwich|weltzeit", spoken):
        return Clock("UTC")
    return Clock(fixed(offsets(timezone)[0])) if re.search(_STANDARD, spoken) else None


def _in_words(spoken: str, words: list[str]) -> tuple[str | None, int | None]:
    """A zone that is named as a region, and 0 or 1 if only its standard or its summer time is meant."""
    for zone, (_, _, prevailing, region) in reversed(_FAMILIES.items()):
        match = re.search(
            rf"\b(?:{region})(?: (standard|daylight|summer))?(?: prevailing| savings?)?( time\b|$)", spoken
        )
        if match or set(words) & set(prevailing.split()):
            season = match[1] if match else None
            return zone, 0 if re.search(_STANDARD, spoken) else 1 if season else None
    return None, None


def _from_offsets(seconds: set[int], timezone: str, *, loose: bool) -> Clock | None:
    """One offset is a fixed clock. Two are a zone's winter and summer."""
    if len(seconds) > 1:
        return next((Clock(zone) for zone in (timezone, *_FAMILIES) if set(offsets(zone)) == seconds), None)
    (offset,) = seconds
    return Clock(fixed(offset), timezone if loose and offset and len(set(offsets(timezone))) > 1 else None)


def _seconds(sign: str, hours: str, minutes: str, fraction: str) -> int:
    if fraction in ("00", "30", "45"):
        minutes, fraction = fraction, ""
    size = round(float(f"{hours}.{fraction or 0}") * 3600) + int(minutes or 0) * 60
    return -size if sign.lower() in ("-", "minus") else size


@cache
def _zones() -> dict[str, str]:
    """By name and by city, in small letters."""
    names = sorted(name for name in available_timezones() if "/" in name)
    return {name.rpartition("/")[2].lower(): name for name in names} | {name.lower(): name for name in names}
