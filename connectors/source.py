"""What every source is: validated settings, and one method that yields canonical frames."""

import hashlib
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import ClassVar, Literal

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field

from .errors import SourceError

Role = Literal["load", "weather", "weather_forecast", "operator_forecast"]
ROLES: tuple[Role, ...] = ("load", "weather", "weather_forecast", "operator_forecast")


@dataclass(frozen=True)
class Request:
    """What is wanted of a source. A source reads no clock of its own."""

    role: Role
    timezone: str
    now: datetime
    since: datetime
    """How far back to go. A source that holds everything at no cost, such as a file, may give more."""
    seen: Mapping[str, str] = field(default_factory=dict)
    """The marks of every batch that is already stored."""
    folder: Path = Path()
    """Where relative paths start."""
    contact: str | None = None
    """The user's mail address or site, for the User-Agent."""


@dataclass(frozen=True)
class Batch:
    """One file, page or span of dates. Its rows and its marks are stored together or not at all."""

    frame: pd.DataFrame = field(default_factory=pd.DataFrame)
    """In the role's canonical form: see `frames.py`. May be empty. Replaces stored rows that have the same key."""
    marks: Mapping[str, str] = field(default_factory=dict)
    """What the source wants back in `Request.seen`, so that it can skip finished work. Never a secret."""
    notes: tuple[str, ...] = ()
    """What was detected, assumed or left out, in sentences for the user."""
    problem: SourceError | None = None
    """A failure of this part alone, such as one bad file. A failure of the whole source is raised."""
    remaining: int = 0
    """About how many batches follow, for progress bars."""
    series: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Weather or an operator's forecast through the day, in the form of `frames.canonical_series`. May be empty."""


class Source(BaseModel):
    """A source's settings. Field descriptions are the reference for users; secrets are `SecretStr`."""

    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    roles: ClassVar[tuple[Role, ...]]
    poll: ClassVar[timedelta] = timedelta(hours=1)
    """How often the daemon reads it between issues, unless `poll_minutes` is set."""
    live: ClassVar[bool] = False
    """It gives the present load and no history, so it is read even while the sources before it are fresh."""
    identified_by: ClassVar[frozenset[str]] = frozenset(
        {"source", "path", "sheet", "column", "query", "station", "latitude", "longitude", "area", "respondent"}
        | {"subregion"}
    )
    """The settings that say whose data it gives. A change to one makes it another source; a change to the rest, such
    as a key or a unit, does not."""

    source: str = Field(description="The kind of source.")
    weight: float | None = Field(
        default=None, gt=0, allow_inf_nan=False, description="Weather only: this station's weight in the zone's mean."
    )
    id: str | None = Field(
        default=None,
        pattern=r"^[\w.-]{1,60}$",
        description="A name under which its history is kept, whatever else changes. Set it before you move its files.",
    )
    poll_minutes: int | None = Field(
        default=None, ge=1, le=1440, strict=True, description="How often to read it, in place of its kind's own pace."
    )

    @cached_property
    def identity(self) -> str:
        """A digest of the settings in `identified_by`."""
        settings = self.model_dump(mode="json", include=set(self.identified_by))
        given = sorted((name, value) for name, value in settings.items() if value not in (None, []))
        return hashlib.sha256(repr(given).encode()).hexdigest()[:16]

    @abstractmethod
    def read(self, request: Request) -> Iterator[Batch]:
        """Yield what is new or may have been revised. The caller may stop early and ask again later."""
