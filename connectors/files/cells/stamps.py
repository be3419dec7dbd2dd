"""The spellings of dates and times, matched against the shape of a cell."""

import re
import unicodedata
from functools import lru_cache

from .shapes import LONGEST, shape_of

_MONTH_NAMES = (
    "january janvier januar jänner enero gennaio januari janeiro",
    "february février februar febrero febbraio februari fevereiro",
    "march mars märz mrz marzo maart mrt março",
    "april avril abril aprile",
    "may mai mayo maggio mei maio maj",
    "june juin juni junio giugno junho",
    "july juillet juli julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december décembre dezember diciembre dicembre dezembro",
)
"""English, French, German, Spanish, Italian, Dutch and Portuguese."""

_WEEKDAY = (
    r"(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|mo|di|mi|do|fr|sa|so|mittwoch|\w{3,7}tag"
    r"|(?:lun|mar|mer|jeu|ven|sam|dim|mi[eé]|jue|vie|s[aá]b|dom|gio)(?:\w{0,3}d[iì]|anche|\w{0,4}es|ado|ingo)?)\.?"
)
_MONTH = r"(?P<name>(?:[^\W\d_]|[\ufffd?¿½]){3,12})\.?"
_DATES = (
    r"(?P<year>9999)[-/.年] ?(?P<month>99?)[-/.月] ?(?P<day>99?)日?",
    r"(?P<first>99?)(?P<between>[-/.]) ?(?P<second>99?)[-/.] ?(?P<third>9999|99)\.?",
    rf"(?P<day>99?)(?:st|nd|rd|th)?[-/. ]*(?:de )?{_MONTH}[-/, ]*(?:de )?(?P<year>9999|99)",
    rf"{_MONTH}[-/ ]+(?P<day>99?)(?:st|nd|rd|th)?[-/, ]+(?P<year>9999|99)",
    rf"(?P<year>9999)[-/ ]{_MONTH}[-/ ](?P<day>99?)",
    r"(?P<year>9999)(?P<month>99)(?P<day>99)(?=[T _-]+9)",
)
_NOON = r" *(?P<noon>[ap])\.? ?m\.?"
_CLOCK = r"(?P<hour>99?)(?:(?:[:.h]|(?<=99))(?P<minute>99)(?:[:.]?(?P<seconds>99)(?:[.,:](?P<fraction>9+))?)?)?"
_ZONE = r" *(?:(?:UTC|GMT)? ?(?P<sign>[-+])(?P<zone_hours>99?)(?::?(?P<zone_minutes>99))?)?(?:\[[\w/+-]+\])?"
_SUFFIX = r" *\(?(?P<suffix>[A-Z]{1,4}|\*)?\)?(?(sign)(?:(?<= \()[^9()]+\)|(?<= )[a-z_/]+)?)"
"""After an offset, the zone's name may follow in any form, as in JavaScript's "GMT-0500 (Central Daylight Time)"."""
_UNTIL = r"(?P<until> +(?:to|-) +9.*)?"
_TIME = rf"{_CLOCK}(?:{_NOON})?{_ZONE}{_SUFFIX}{_UNTIL}"
_ORDERS = (
    *(rf"{date}(?:(?:[T_:-]|,? +(?:at |um |à |- |HE ?)?){_TIME})?" for date in _DATES),
    rf"{_MONTH} +(?P<day>99?) (?=99?:){_TIME} (?P<year>9999)",  # Java and C put the year last.
    *(rf"(?=99?:99){_TIME},? +{date}" for date in _DATES[:4]),
)
_STAMPS = [re.compile(rf"[\s']*(?:{_WEEKDAY},? +)?{order}\s*", re.IGNORECASE) for order in _ORDERS]
_CLOCK_ALONE = re.compile(
    rf"[\s']*(?=99?(?:[:h]99| *[ap]\.?m)){_CLOCK}(?:{_NOON})?(?:(?P<until> *(?:to|-|~) *99?:.*)|{_ZONE}{_SUFFIX})\s*",
    re.IGNORECASE,
)


def _ascii(word: str) -> str:
    return word.lower().encode("ascii", "ignore").decode().replace("?", "")


def _months() -> dict[str, int]:
    """Every start of a name, with its accents taken off, or lost together with their letters to a wrong encoding."""
    meanings: dict[str, set[int]] = {}
    for number, names in enumerate(_MONTH_NAMES, 1):
        for name in names.split():
            for start in (name[:length] for length in range(3, len(name) + 1)):
                for form in (_ascii(start), _ascii(unicodedata.normalize("NFKD", start))):
                    meanings.setdefault(form, set()).add(number)
    return {form: min(numbers) for form, numbers in meanings.items() if len(numbers) == 1}


_MONTHS = _months()


def month_number(name: str) -> int | None:
    return _MONTHS.get(_ascii(name))


@lru_cache(maxsize=4096)
def match_stamp(shape: str) -> re.Match[str] | None:
    """A date, with or without a time of day."""
    for pattern in _STAMPS if len(shape) <= LONGEST and "9" in shape else ():
        match = pattern.fullmatch(shape)
        if match and ("name" not in pattern.groupindex or month_number(match["name"])):
            return match
    return None


@lru_cache(maxsize=4096)
def match_clock(shape: str) -> re.Match[str] | None:
    """A time of day with no date, or a range of two."""
    return _CLOCK_ALONE.fullmatch(shape) if len(shape) <= LONGEST else None


def is_stamp(text: str) -> bool:
    return match_stamp(shape_of(text)) is not None


def is_clock(text: str) -> bool:
    return match_clock(shape_of(text)) is not None
