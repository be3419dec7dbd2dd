"""A reply that has arrived whole, and the forms in which it can be read."""

import csv
import io
import json
import re
import zipfile
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any, NamedTuple
from xml.etree import ElementTree

import pandas as pd

from ..errors import SourceError

MAX_UNPACKED_BYTES = 128 * 2**20
MAX_MEMBERS = 1000


class Member(NamedTuple):
    """A file in a zip archive."""

    name: str
    modified: tuple[int, int, int, int, int, int]
    """Year to second, on a clock that the archive does not name."""
    reply: "Reply"


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Mapping[str, str]
    body: bytes
    measured: bool = True
    """Whether the server marked the body's end. If it only hung up, a part can pass for the whole."""

    @property
    def text(self) -> str:
        return self.body.decode("utf-8-sig", errors="replace")

    def time(self, header: str) -> datetime | None:
        try:
            stated = parsedate_to_datetime(self.headers.get(header, ""))
        except (ValueError, OverflowError):
            return None
        return stated if stated.tzinfo else stated.replace(tzinfo=UTC)

    def json(self) -> Any:
        try:
            return json.loads(self.text)
        except (ValueError, RecursionError):
            raise self._broken("whole JSON") from None

    def xml(self) -> ElementTree.Element:
        """The root element. Search it with `{*}Name`, whatever the namespace."""
        if "<!ENTITY" in self.text:  # Entities can make a small reply unpack to any size, and no feed uses them.
            raise self._broken("plain XML")
        try:
            return ElementTree.fromstring(self.text.lstrip())
        except ElementTree.ParseError:
            raise self._broken("whole XML") from None

    def rows(self, *columns: str) -> list[dict[str, str]]:
        """The rows of a comma- or tab-separated table that has at least `columns`. Comment lines are skipped."""
        lines = [line for line in self.text.splitlines() if line.strip() and not line.startswith(("#", "\\"))]
        cells = csv.reader(lines, delimiter="\t" if lines and "\t" in lines[0] else ",")
        header = [name.strip() for name in next(cells, [])]
        if missing := [name for name in columns if name not in header]:
            raise self._broken(f'a table with the column "{missing[0]}"')
        rows = list(cells)
        if (rows and len(rows[-1]) < len(header)) or not (self.measured or self.body.endswith(b"\n")):
            raise SourceError("the reply was cut off", retryable=True)
        return [dict(zip(header, row, strict=False)) for row in rows]

    def members(self) -> list[Member]:
        try:
            with zipfile.ZipFile(io.BytesIO(self.body)) as archive:
                files = [file for file in archive.infolist() if not file.is_dir()]
                if len(files) > MAX_MEMBERS or sum(file.file_size for file in files) > MAX_UNPACKED_BYTES:
                    limits = f"{MAX_UNPACKED_BYTES // 2**20} MB or {MAX_MEMBERS:,} files"
                    raise SourceError(f"the archive unpacks to more than {limits}")
                if not files or any(f.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for f in files):
                    raise zipfile.BadZipFile
                # Reading by count stops at the declared size, even where the declaration is false.
                return [
                    Member(file.filename, file.date_time, Reply(200, {}, archive.open(file).read(file.file_size + 1)))
                    for file in files
                ]
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
            raise self._broken("a whole zip archive") from None

    def explanation(self) -> str:
        """What the server says is wrong, as one line of plain text."""
        try:
            words = " ".join(_complaints(json.loads(self.text)))
        except (ValueError, RecursionError):
            words = re.sub(r"<[^<>]*>", " ", self.text[:10_000])
        line = " ".join(words.split())
        return line if line.isprintable() and "\ufffd" not in line else ""

    def _broken(self, expected: str) -> SourceError:
        if not self.body.strip():
            return SourceError("the reply is empty", retryable=True)
        said = "" if self.text.lstrip().startswith(("{", "[")) else self.explanation()
        return SourceError(f"the reply is not {expected}" + (f": {said}" if said else ""), retryable=True)


def table(rows: Any, *columns: str) -> pd.DataFrame:
    """The named fields of a list of records. Some records may lack a field, but one that all lack is a KeyError."""
    if not isinstance(rows, list):
        raise TypeError("a list of records was expected")
    for name in columns:
        if rows and not any(name in row for row in rows):
            raise KeyError(name)
    return pd.DataFrame({name: pd.Series([row.get(name) for row in rows], dtype=object) for name in columns})


def _complaints(value: object) -> Iterable[str]:
    """Only the fields that hold messages: the rest may echo the request, key and all."""
    if isinstance(value, str):
        yield value if value.endswith((".", "!", "?")) else value + "."
    elif isinstance(value, Mapping):
        for name in ("title", "detail", "reason", "error", "errors", "error_description", "message", "errorMessage"):
            yield from _complaints(value.get(name))
    elif isinstance(value, Sequence):
        for item in value[:3]:
            yield from _complaints(item)
