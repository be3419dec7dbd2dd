"""Query strings, forms and JSON bodies, checked before anything else sees them."""

import datetime as dt
import re
from contextlib import suppress
from typing import Annotated, Any, Literal, Self, TypeVar

from flask import request
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainValidator, ValidationError, model_validator
from werkzeug.exceptions import BadRequest, UnsupportedMediaType

from ..config.alert_kinds import Kind
from ..config.fields import clock_minutes

MAX_PAGE = 1_000_000


def _date(text: object) -> dt.date:
    if isinstance(text, str) and re.fullmatch(r"(19|20|21)[0-9]{2}-[0-9]{2}-[0-9]{2}", text.strip()):
        with suppress(ValueError):
            return dt.date.fromisoformat(text.strip())
    raise ValueError("this is not a date from 1900 to 2199. Write YYYY-MM-DD, such as 2026-08-11")


def _month(text: object) -> dt.date:
    with suppress(ValueError):
        return _date(f"{text}-01")
    raise ValueError("this is not a month from 1900 to 2199. Write YYYY-MM, such as 2026-08")


def _minutes(text: object) -> int:
    with suppress(ValueError):
        return clock_minutes(text if isinstance(text, str) else "")
    raise ValueError('this is not a time of day. Write HH:MM, from "00:00" to "24:00"')


def _one_line(text: str) -> str:
    if not (line := " ".join(text.split())).isprintable():
        raise ValueError("this holds a character that cannot be printed. Take it out")
    return line


Date = Annotated[dt.date, PlainValidator(_date)]
Month = Annotated[dt.date, PlainValidator(_month)]
Minutes = Annotated[int, PlainValidator(_minutes)]
Line = Annotated[str, AfterValidator(_one_line)]
Search = Annotated[Line, Field(max_length=100)]
PageNumber = Annotated[int, Field(ge=1, le=MAX_PAGE)]
AlertKind = Literal[Kind, "test"]
AlertNumber = Annotated[int, Field(ge=1, le=2**62)]


class Input(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def names(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]


class Dates(Input):
    first: Date | None = Field(default=None, alias="from")
    last: Date | None = Field(default=None, alias="to")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first and self.last and self.first > self.last:
            raise ValueError('"from" is after "to". Swap them')
        return self


T = TypeVar("T", bound=Input)


def from_query(kind: type[T], *, strict: bool = False) -> T:
    """A page passes over parameters that it does not know, which mail programs add to links. The API is `strict`."""
    for name, values in request.args.lists():
        if len(values) > 1 and name in kind.names():
            raise BadRequest(f'"{name}" is given {len(values)} times. Give it once.')
    given = {name: value for name, value in request.args.items() if strict or (value and name in kind.names())}
    return _checked(kind, given)


def from_form(kind: type[T]) -> T:
    return _checked(kind, {name: value for name, value in request.form.items() if value and name in kind.names()})


def from_json(kind: type[T]) -> T:
    if not request.is_json:
        raise UnsupportedMediaType('Send a JSON object, with the header "Content-Type: application/json".')
    return _checked(kind, request.get_data())


def _checked(kind: type[T], given: dict[str, str] | bytes) -> T:
    try:
        return kind.model_validate_json(given, strict=True) if isinstance(given, bytes) else kind.model_validate(given)
    except ValidationError as error:
        raise BadRequest(" ".join(_problem(kind, each) for each in error.errors()[:5])) from None


def _problem(kind: type[Input], error: Any) -> str:
    """No message quotes a value, which could be the token in the wrong place."""
    known = ", ".join(kind.names())
    if error["type"] in ("json_invalid", "model_type"):
        return f"The body is not a JSON object. Send one with these fields: {known}."
    if error["type"] == "extra_forbidden":
        name = f'"{error["loc"][0]}"' if re.fullmatch(r"[a-z_]{1,11}", error["loc"][0]) else "One of the names"
        return f"{name} is not known here. " + (f"Use only: {known}." if known else "Remove it.")
    cause = "this is missing. Give it" if error["type"] == "missing" else error["msg"].removeprefix("Value error, ")
    cause = cause.replace("Input should", "this should").replace("String should", "this should")
    return f'"{error["loc"][0]}": {cause}.' if error["loc"] else f"{cause}."
