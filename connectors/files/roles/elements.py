"""The weather beside temperature: which column holds each variable, and in what unit."""

import re
import unicodedata

import numpy as np

from ...variables import VARIABLES
from ..context import counted, listed, quoted
from ..formats.grid import Table
from ..layout.names import bare, key
from .spacing import HOUR

NAMES = {
    "humidity_pct": r"humid|feucht|humedad|umid|vochtig|湿度|^(rh|relh|rhum|relhum|hum)(2m|pct|percent|avg|mean)?$",
    "cloud_pct": r"cloud|skycover|bedeckung|bewolk|nebulos|nuvolos|nubos|雲量|^(tcc|tcdc|cldc)$",
    "ghi_wm2": r"^ghi|irradia|radia[ctz]|strahlung|straling|rayonnement|日射|^(solar|srad|solrad|ssrd|swdown)(wm2)?$",
    "wind_ms": r"wind|^vent|duvent|viento|vento|風速|^(ws|wspd|wdsp|sknt|sped)(10m)?(ms|mps|mph|kmh|kph|kts?)?$",
}
"""Searched for in the key of a column's name. A variable's own name, such as wind_ms, needs no line here."""
_OTHER = (
    r"dir|richt|gust|boe|rafale|racha|chill|vector|power|window|run|max|min(?!ute)|[uv]comp|[2-9]0+m|1[0-9]0m|low|high"
    r"|(?<!u)mid|base|height|ceiling|type|diffus|net|tilt|clearsky|terrestrial|long|uv|absol|specific|soil|boden"
    r"|indoor|inside|humidex|temp|flag|qual|qc$"
)
"""What makes it another quantity: the wind's direction, low cloud, diffuse radiation."""
_UNITS = {
    "m/s": {r"km ?/? ?h(r|our)?|kph": 1 / 3.6, r"kts?|kn|knots?|knoten|sknt": 0.514444, r"mph|mi/h|sped": 0.44704}
    | {r"0[.,]1 ?m ?/? ?s": 0.1, r"m ?/ ?s(ec)?|m ?s|mps": 1},
    "%": {r"o[ck]tas?|eighths|achtel|1/8|0-8": 12.5, r"tenths|1/10|0-10": 10, r"fraction|frac|0 ?- ?1": 100}
    | {r"%|pct|percent": 1},
    "W/m²": {r"kw ?/? ?m\W{0,2}2": 1000, r"w ?/? ?m\W{0,2}2": 1},
}
"""For each of Peakward's units, the spellings of others and their worth in it. The first that matches counts."""
_JOULES = {r"mj ?/? ?m\W?2": 1e6, r"kj ?/? ?m\W?2": 1e3, r"j ?/? ?cm\W?2": 1e4, r"j ?/? ?m\W?2": 1}
_JOULES |= {r"kwh ?/? ?m\W?2": 1000 * HOUR, r"wh ?/? ?m\W?2": HOUR}
"""Sunshine as the energy of each step, in J/m²."""


def element_columns(table: Table, candidates: list[int]) -> dict[str, int]:
    """Each variable that exactly one of the candidates holds."""
    keys = {column: key(bare(table.names[column])) for column in candidates}
    found = {}
    for name in (name for name, one in VARIABLES.items() if one.kind == "weather" and one.unit != "°C"):
        columns = [column for column, own in keys.items() if own == key(name)]
        pattern = NAMES.get(name, "(?!)")
        columns = columns or [c for c, own in keys.items() if re.search(pattern, own) and not re.search(_OTHER, own)]
        if len(columns) == 1:
            found[name] = columns[0]
        elif columns:
            rivals = listed(map(table.label, columns))
            table.context.note(f"{rivals} were left out, since any could be {name}. Give one of them that name.")
    return found


def in_own_unit(table: Table, name: str, column: int, values: np.ndarray, step: int, units: list[str]) -> np.ndarray:
    """A column in the variable's unit, with NaN for what cannot be true. All NaN if its unit cannot be told."""
    context, variable, label = table.context, VARIABLES[name], quoted(table.label(column))
    factor = _factor(table, name, " ".join(units) or table.heading(column), values, step) if len(units) < 2 else None
    if factor is None:
        way = "Put the unit in its header"
        way = context.way("wind_unit", "m/s", "km/h", "knots", "mph") if variable.unit == "m/s" else way
        context.note(f"{label} was left out, since its unit is not known. {way}.")
        return np.full(len(values), np.nan)
    converted = values * factor
    wild = (converted < variable.lowest) | (converted > variable.highest)
    if wild.any():
        context.note(f"{counted(int(wild.sum()), 'value')} of {label} left out as impossible: {values[wild][0]:g}.")
    return np.where(wild, np.nan, converted)


def _factor(table: Table, name: str, text: str, values: np.ndarray, step: int) -> float | None:
    unit = VARIABLES[name].unit
    stated = table.context.settings.wind_unit if unit == "m/s" else None
    text = unicodedata.normalize("NFKC", stated or text).lower().replace("_", " ")
    spellings = _UNITS.get(unit, {"": 1})
    if unit == "W/m²":
        spellings = {pattern: joules / step for pattern, joules in _JOULES.items()} | spellings
    for pattern, factor in spellings.items():
        if not pattern or re.search(rf"(?:(?<![a-z])|(?<=speed))(?:{pattern})(?![a-z0-9])", text):
            return factor
    known = values[np.isfinite(values)]
    if unit == "m/s":
        return None
    # With no unit, only the values can tell: over 10 is no fraction, okta, tenth or kW/m².
    if not known.any() or known.max() > 10:
        return 1
    return 100 if unit == "%" and known.max() <= 1.05 and (known % 1).any() else None
