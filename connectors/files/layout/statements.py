"""What a table says about its times, in a header or a title: their clock, and which end of an interval they mark."""

import re
from collections.abc import Sequence

import numpy as np

from ..cells.clock import midnight_offsets
from ..cells.times import DAY, NONE
from ..cells.zones import Clock, clock_in
from ..context import quoted
from ..formats.grid import Table
from .names import BEGINNING, ENDING, says, words

_ZONE = r"time ?zone\w*|tz|zeitzone|fuseau|(zona|huso|fuso) [ho]+rari[ao]|tijdzone|tidszone?|utc offset"
_TIMES = r"times|time ?stamps?|hours|dates|zeiten|zeitangaben|zeitstempel|heures|horas|horodat\w+|offset seconds"
_MADE = r"generated|exported|created|printed|downloaded|updated|retrieved|erstellt|genere"
_INTERVAL = r"(\w+ )?(hour|interval\w*|period\w*|stunde|zeitraums?|heure|hora)"
_DATE = re.compile(
    r"(?i)\d[./]\d+[./]\d|(?<![-+\d])(19|20)\d\d\b|(?<![-+\d])\d\d?:\d\d"
    r"|\b(jan|feb|mar|apr|may|ju[nl]|aug|sep|oct|nov|dec)\w*\.? \d"
)


def stated_clock(table: Table, columns: Sequence[int], zone_column: int | None) -> tuple[Clock, str] | None:
    """The clock of these time columns, and who names it. A name that is not understood gets a warning."""
    context = table.context
    heading = " ".join(map(table.heading, columns))
    cells = " ".join(dict.fromkeys(table.examples(zone_column))) if zone_column is not None else ""
    phrases = [p for p in _phrases(table) if says(p, rf"{_ZONE}|{_TIMES}|time|clock|\w*zeit|heure|hora|utc|gmt")]
    # "All times in UTC" counts for more than "Time zone: ...", and that for more than "Site time zone: ...".
    phrases.sort(key=lambda phrase: (not says(phrase, _TIMES), says(phrase, "local|site|station")))
    sources = [(heading, "the header"), *([(f"Time zone: {cells}", "a column")] if cells else [])]
    for text, who in [*sources, *((phrase, "the title") for phrase in phrases)]:
        if clock := clock_in(text, _abbreviations(text, any_case=who != "the title"), context.timezone):
            return clock, f"as {who} says"
        unknown = says(text, f"{_ZONE}|utc|gmt") or re.search(r"[(\[](?!DST)[A-Z]{1,4}T[)\]]", text)
        if unknown and not says(text, r"local\w*|lokal\w*|ortszeit|prevailing"):
            cause = f"{quoted(text)} names a clock that is not understood, so {context.clock} was assumed"
            context.warn(cause, "stamps_timezone", "TZ")
            return None
    return None


def _abbreviations(text: str, *, any_case: bool) -> list[str]:
    """In prose only capitals count, and ET or CT only at the end: "est" and "et" are French, and a CT is equipment."""
    own = [word.upper() for word in words(text)]
    glued = ["UTC"] * bool(re.search(r"(?i)(?<![a-z])utc|utc(?![a-z])", text))
    glued += ["GMT"] * ("GMT" in text.upper() and "MGMT" not in text.upper())
    own = [word for word in own if len(word) > 2 or (len(word) == 2 and word == own[-1]) or f"({word})" in text]
    return [word for word in own if any_case or word in text] + glued


def keeps_summer_time(days: np.ndarray, timezone: str) -> bool | None:
    """Whether the rows show the zone's days of 23 and 25 hours. None if they hold no such day whole."""
    distinct, counts = np.unique(days[days != NONE], return_counts=True)
    lengths = DAY + midnight_offsets(distinct, timezone) - midnight_offsets(distinct + 1, timezone)
    verdict = None
    for index in np.flatnonzero(lengths != DAY):
        usual = counts[lengths == DAY][max(index - 2, 0) : index + 2].max(initial=0)
        if counts[index] * DAY == usual * lengths[index]:
            return True
        verdict = False if counts[index] == usual >= 24 else verdict
    return verdict


def stated_ending(table: Table, spent: frozenset[int]) -> bool | None:
    """Whether the title, or the header of a column of values, says that times end their intervals."""
    phrases = [*_phrases(table), *(table.heading(c) for c in range(len(table.names)) if c not in spent)]

    def said(edge: str, glued: str) -> bool:
        edge = f"(?!(to|he|from|tot|til)\\b)({edge})"
        pattern = rf"{_INTERVAL} {edge}|{edge} (of|de|des|der|del|dell) {_INTERVAL}|interval\w*{glued}"
        return any(says(phrase, pattern) for phrase in phrases)

    ends, begins = said(ENDING, "ende?"), said(BEGINNING, "(beginn|anfang|start)")
    return ends if ends != begins else None


def _phrases(table: Table) -> list[str]:
    """The parts of the title that speak of the table's times, and not of one moment such as that of the export."""
    parts = (
        part.strip() for line in table.title for part in re.split(r"[;|]|,(?! [A-Z][a-z])|\. (?=[A-Z].{12})", line)
    )
    return [part for part in parts if not _DATE.search(part) and not says(part, _MADE)]
