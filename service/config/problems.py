"""Pydantic's findings, reworded to name the place, the cause and the way out."""

import difflib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from ...connectors.registry import SOURCES
from ...connectors.source import Source
from ...models.bills import Resource
from .bills import RESOURCES
from .schema import Config

Location = tuple[str | int, ...]
MOST_SHOWN = 10


def describe(path: Path, error: ValidationError, document: dict[str, Any]) -> str:
    problems = error.errors(include_url=False)
    # A list whose only item was refused is also reported as too short, which adds nothing.
    problems = [problem for problem in problems if problem["type"] != "too_short"] or problems
    unknown = {problem["loc"]: _meant(problem["loc"], document) for problem in problems if _unknown(problem)}
    misspelt = {(*location[:-1], meant) for location, meant in unknown.items()}
    lines = [
        ", ".join(filter(None, (str(path), place(problem["loc"], document)))) + f": {_cause(problem, document)}"
        for problem in problems
        if not (problem["type"] == "missing" and problem["loc"] in misspelt)
    ]
    more = [f"... and {len(lines) - MOST_SHOWN} more."] if len(lines) > MOST_SHOWN else []
    return "\n".join(lines[:MOST_SHOWN] + more)


def place(location: Location, document: dict[str, Any]) -> str:
    """Such as `zone "north", load.path`."""
    owner, keys, value = "", "", document
    for depth, step in enumerate(location):
        listed, value = isinstance(value, list), _inside(value, step)
        if depth == 1 and listed and isinstance(step, int) and keys in (".zones", ".channels"):
            name = value.get("name") if isinstance(value, dict) else None
            owner, keys = f'{keys[1:-1]} "{name}"' if isinstance(name, str) else f"{keys[1:-1]} {step + 1}", ""
        elif isinstance(step, str):
            keys += f".{step}"
        elif listed and keys in (".charges", ".resources") and isinstance(name := _inside(value, "name"), str):
            keys += f' "{name}"'
        elif listed:
            keys += f" (item {step + 1})"
    return ", ".join(filter(None, (owner, keys.lstrip("."))))


def _inside(value: Any, step: str | int) -> Any:
    if isinstance(step, int):
        # One source may be written without a list around it.
        return value[step] if isinstance(value, list) else value
    return value.get(step) if isinstance(value, dict) else None


def _unknown(problem: Mapping[str, Any]) -> bool:
    return problem["type"] == "extra_forbidden"


def _cause(problem: Mapping[str, Any], document: dict[str, Any]) -> str:
    location, kind = problem["loc"], problem["type"]
    if _unknown(problem):
        meant = _meant(location, document)
        known = ", ".join(_keys_at(location[:-1], document))
        return f'unknown key. Did you mean "{meant}"?' if meant else f"unknown key. Remove it, or use one of: {known}."
    if location == ("zones",) and kind in ("missing", "tuple_type"):
        return "at least one zone is needed. Start each with [[zones]], in double brackets."
    if kind == "tuple_type" and location[-1] in ("charges", "resources"):
        return f"start each with [[zones.{location[-1]}]], in double brackets."
    if kind == "missing":
        return "this key is required. Add it."
    if kind == "value_error":
        return problem["msg"].removeprefix("Value error, ")
    if kind == "too_short" and not problem["input"]:
        return "the list is empty. Fill it, or remove the key."
    if _quoted_number(problem):
        return "write the number without quotes."
    plain = {
        "tuple_type": "it should be a list, in square brackets",
        "model_type": "it should be a table",
        "dict_type": "it should be a table",
        "string_pattern_mismatch": "it is not in the expected form",
    }
    return f"{plain.get(kind) or problem['msg'].replace('Input should', 'it should', 1)}. Correct the value."


def _quoted_number(problem: Mapping[str, Any]) -> bool:
    given = problem["input"]
    if not (isinstance(given, str) and given.isdecimal()):
        return False
    if problem["type"] == "literal_error":
        return given in re.split(", | or ", problem["ctx"]["expected"])
    return problem["type"] in ("int_type", "float_type")


def _meant(location: Location, document: dict[str, Any]) -> str | None:
    close = difflib.get_close_matches(str(location[-1]).lower(), _keys_at(location[:-1], document), n=1, cutoff=0.7)
    return close[0] if close else None


def _keys_at(location: Location, document: dict[str, Any]) -> list[str]:
    model, value = Config, document
    for step in location:
        value = _inside(value, step)
        if isinstance(step, str) and step in model.model_fields:
            model = _model_in(model.model_fields[step].annotation) or model
        if model is Resource and isinstance(value, dict):
            model = RESOURCES.get(str(value.get("kind")), Resource)
    if model is Source and isinstance(value, dict):
        model = SOURCES.get(str(value.get("source")), Source)
    return [field.alias or name for name, field in model.model_fields.items()] + ([] if location else ["defaults"])


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
