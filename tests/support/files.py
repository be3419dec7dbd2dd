"""Small exports, composed for a test, and what a source makes of them."""

import os
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from peakward.connectors.errors import SourceError
from peakward.connectors.files import read_file
from peakward.connectors.source import Request
from peakward.models.daily import daily_values

ZONE = "America/Chicago"
NOW = datetime(2024, 7, 20, 12, tzinfo=UTC)
DAY = datetime(2024, 7, 15)


def times(count=24, minutes=60, first=DAY):
    return [first + timedelta(minutes=minutes * step) for step in range(count)]


def text(header, rows, separator=","):
    lines = [separator.join(map(str, row)) for row in rows]
    return "".join(f"{line}\n" for line in ([header] if header else []) + lines)


def write(path, content, age_seconds=0):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    if age_seconds:
        moment = path.stat().st_mtime - age_seconds
        os.utime(path, (moment, moment))
    return path


def read(folder, content, role="load", **settings):
    return read_file(write(folder / "export.csv", content), role, ZONE, **settings)


def refusal(folder, content, role="load", **settings):
    with pytest.raises(SourceError) as caught:
        read(folder, content, role, **settings)
    return str(caught.value)


def days(batch):
    return daily_values(batch.frame, batch.series, ZONE)


def local(frame):
    """Load as (start on the zone's clock, minutes, MW)."""
    starts = frame["start"].dt.tz_convert(ZONE).dt.tz_localize(None)
    minutes = (frame["end"] - frame["start"]).dt.total_seconds() / 60
    return list(zip(starts, minutes, frame["mw"].round(6), strict=True))


class Follower:
    """Reads a source again and again as the service does, keeping its marks and its rows."""

    def __init__(self, source, folder, role="load", since=NOW - timedelta(days=10)):
        self.source, self.folder, self.role, self.since = source, folder, role, since
        self.marks, self.rows = {}, pd.DataFrame()

    def read(self, now=NOW):
        batches = list(self.source.read(Request(self.role, ZONE, now, self.since, dict(self.marks), self.folder)))
        for batch in batches:
            self.marks |= batch.marks
            if len(frame := days(batch)):
                key = [name for name in ("start", "issued_at", "date") if name in frame]
                every = pd.concat([self.rows, frame]).drop_duplicates(key, keep="last")
                self.rows = every.sort_values(key, ignore_index=True)
        return batches
