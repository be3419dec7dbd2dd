"""Units of power, energy and temperature, as settings and headers spell them."""

import re
from dataclasses import dataclass, field

from .shapes import plain

_MEGA = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3}
_SPELLED = re.compile(r"(?:[x×*] ?)?([0-9]+(?:[.,][0-9]+)?|万)? ?[x×*]? ?([kmg]?)w(h?)", re.IGNORECASE)
_IN_TEXT = re.compile(
    r"(万)?(?:(?<![A-Za-z])|(?<=[a-z])(?=[KMG]W))((?i:[kmg]w(?:[ -]?h(?:rs?)?)?|[km][ _]wh?))(?![a-z]|[A-Z]{2})"
)
_GLUED = re.compile(
    r"(?i)[kmg]wh(?!igh|ourly)|(?<![a-z])[kmg]w(?=del|dlv|rec|dem|dmd|load|net|tot|avg|max|peak|imp|exp|high|hourly|el?\b)"
    r"|[km]w(?![a-z])"
)
"""A unit with no break between it and a word, as in KWHDEL. Kwinana is a place."""
_MULTIPLE = re.compile(r"(?i)(?<![0-9])(10+)[kmg]w|[x×*] ?(10+)\b|\b1,000")
_WRITTEN_MULTIPLES = {
    10: r"\btens of",
    100: r"\bhundreds? of",
    1000: r"thousands?(?: of)?|(?<![0-9,.])'?000(?:'?s)?(?![0-9])|\btsd\b\.?|tausend"
    r"|milliers(?: de)?|10(?:\^3|³)|千(?=[km]w)",
    1_000_000: r"millions?(?: of| de)?|\bmio\b\.?|10(?:\^6|⁶)|百万",
}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_SHORT_FORMS = {
    r"kilowatt(?:s(?!tund))?|квт": "kw",
    r"m[eé]gawatt(?:s(?!tund))?|мвт": "mw",
    r"gigawatt(?:s(?!tund))?|гвт": "gw",
    r"watt(?:s(?!tund))?": "w",
    r"(?<=w)(?:[ _·⋅*-]?(?:hours?(?![a-z])|stunden?|heures?|ч)|[·⋅*.]h\b)": "h",
    r"(?<=w)h[ _]?(?:(?:/|per|pro|par)[ _]?(?:1 ?)?(?:h|hr|hour|std|stunde|heure)(?![a-z])|(?<=_)hr?$|h\^?-1|h⁻¹)": "",
}
"""Replaced in this order. The last makes MWh/h a power."""
_DEGREES = re.compile(
    r"(?:^|[^A-Za-z]|deg(?:rees?)?)([cf])[^A-Za-z0-9]*$|[°º]\s?([cf])\b|(?:deg(?:rees?)?|grad)[ _.]*([cf])\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Unit:
    scale: float
    """MW in one unit of power, or MWh in one unit of energy."""
    energy: bool
    name: str = field(compare=False)


MW = Unit(1.0, False, "MW")


def shortened(text: str) -> str:
    """With units in their short forms."""
    text = plain(text)
    for pattern, short in _SHORT_FORMS.items():
        text = re.sub(pattern, short, text, flags=re.IGNORECASE)
    return text


def parse_unit(text: str) -> Unit | None:
    """Text that is a unit and nothing else, such as "kWh" or "10MW"."""
    match = _SPELLED.fullmatch(shortened(text))
    if not match:
        return None
    times, prefix, hours = match[1] or "", match[2].lower(), match[3].lower()
    multiple = 1e4 if times == "万" else float(re.sub(",(?=000)", "", times).replace(",", ".") or 1)
    name = f"{times}{prefix if prefix == 'k' else prefix.upper()}W{hours}"
    return Unit(multiple * _MEGA[prefix], bool(hours), name) if 0 < multiple <= 1e9 else None


def units_in(text: str) -> set[Unit]:
    """The units that a header may mean. "Feeder 10 MW" is in MW, "Load (10 MW)" in tens, and "load_10MW" in either."""
    text = shortened(text)
    for times, pattern in _WRITTEN_MULTIPLES.items():
        if (rest := re.sub(pattern, " ", text, flags=re.IGNORECASE)) != text:
            return {Unit(unit.scale * times, unit.energy, f"{times}{unit.name}") for unit in units_in(rest)}
    if not re.fullmatch(r"(?i)[0-9]* ?w", text) and (whole := parse_unit(text)):
        return {whole}
    if spellings := [inner.strip() for inner in _BRACKETS.findall(text) if parse_unit(inner)]:
        text = _BRACKETS.sub(lambda inner: "" if parse_unit(inner[1]) else inner[0], text)
    spellings = spellings or [times + re.sub(r"(?i)[ _-]|rs?", "", name) for times, name in _IN_TEXT.findall(text)]
    spellings = spellings or _GLUED.findall(text)
    spellings = spellings or re.findall(r"(?i)(?<![a-z])wh$|(?<=power[ _])w$|(?<=load[ _])w$", text)
    if spellings and (times := _MULTIPLE.search(text)):
        spellings.append(f"{times[1] or times[2] or 1000}{spellings[0]}")
    return {unit for spelling in spellings if (unit := parse_unit(spelling))}


def units_in_title(line: str) -> set[Unit]:
    """As `units_in`, passing over ratings such as "500 kW transformer"."""
    return units_in(re.sub(r"(?i)(?<![0-9(\[x×])[0-9][0-9.,]* ?[kmg]wh?\b", "", line))


def degrees_in(text: str) -> str | None:
    """The letter C or F, if a header or a title says which."""
    text = plain(text).replace("℃", "°C").replace("℉", "°F")
    if word := re.search(r"(?i)celsius|centigrade|fahrenheit", text):
        return word[0][0].upper()
    if joined := re.fullmatch(r"(?i)(?:(?:air|max|min)?_?temp(?:erature)?|airt|tmp|dwp|tmax|tmin)([cf])(?:_.*)?", text):
        return joined[1].upper()
    if inner := re.search(r"(?i)[(\[](?:deg\.? ?|[^a-z0-9]{0,2})([cf])[)\]]|_([cf])_", text):
        return "".join(inner.groups("")).upper()
    match = _DEGREES.search(text)
    return "".join(match.groups("")).upper() if match else None
