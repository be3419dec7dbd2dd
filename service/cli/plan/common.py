"""The flags, checks and output that the three studies share."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from ...config.errors import InputError, first_cause
from ..inputs import Inputs, find_config, flag_name, read_inputs, text_option
from ..output import progress

if TYPE_CHECKING:
    from pydantic import BaseModel

Options = TypeVar("Options", bound="BaseModel")

NO_DATA = "--data: missing. Give --data FILE, or a config with -c FILE."

Seed = Annotated[int, typer.Option("--seed", metavar="N", help="The seed of the random draws.")]
Report = Annotated[Path | None, text_option("--report", "FILE.html", "Write a self-contained page with plots.")]
TemperatureUnit = Annotated[str | None, text_option("--temperature-unit", "C|F", "Where the file does not say.")]
DateOrder = Annotated[str | None, text_option("--date-order", "dmy|mdy|ymd", "Where the dates could be either.")]
Decimal = Annotated[str | None, text_option("--decimal", "MARK", "The decimal mark, where it could be either.")]


def chosen(kind: type[Options], **flags: Any) -> Options:
    """A study's options from the flags that were given. Each field has the name of its flag."""
    from pydantic import ValidationError

    try:
        return kind(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as failure:
        error = failure.errors()[0]
        place = f"{flag_name(str(error['loc'][0]))} {error['input']}: " if error["loc"] else ""
        raise InputError(place + first_cause(failure)) from failure


def stored(config: Path | None, zone: str | None, file_flags: Mapping[str, Any]) -> Inputs | None:
    """The zone's history, or None if the study is of files. With a config, no flag about files may be given."""
    config = find_config(config, *map(file_flags.get, ("data", "load", "weather")))
    if config is None and zone is None:
        return None
    return read_inputs(load=None, weather=None, timezone=None, config=config, zone=zone, reading=file_flags)


@contextmanager
def studying(name: str, label: str) -> Iterator[Callable[[int, int], None]]:
    """Shows progress, and puts the name of the data on a method's errors."""
    from ....models.errors import ModelError

    try:
        with progress(label) as advance:
            yield advance
    except ModelError as error:
        raise InputError(f"{name}: {error}") from error
