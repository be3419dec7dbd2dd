"""Which days to ask a service for, so that a backfill resumes, revisions are caught, and a poll costs little."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ..errors import SourceError
from ..source import Batch, Request
from .client import Client, StatusError
from .source import today
from .spans import DAY, History, Span
from .transport import TimedOut

LONGEST_DELAY = timedelta(days=90)
"""How long days that a service has yet to post are waited for. US agencies have been shut for six weeks."""
GIVE_UP_AFTER = 3
"""Blocks that fail in a row, after which the rest wait for the next poll. That poll starts with the rest."""
REFUSALS = (401, 403, 429)
"""Statuses that say nothing about the days asked for, so the older ones would fare no better."""
YEAR_DAYS = 366


class _Mark(NamedTuple):
    """Of one block of the calendar: its days from `first` to `final` need no second reading."""

    first: date
    final: date
    read_on: date
    reached: date = date.max
    """How far that day's reading got."""


class _Block(NamedTuple):
    """What is owed of one block of the calendar."""

    key: str
    span: Span
    mark: _Mark | None
    failed_at: int
    """Seconds since 1970; 0 if it has not failed."""
    most_days: int
    """Of one request: less than the block, once that has timed out."""


def walk(
    client: Client, name: str, request: Request, history: History, fetch: Callable[[Span], Batch]
) -> Iterator[Batch]:
    """The recent days, then each block of the calendar that is still owed: newest first, and those that failed last.

    A block that fails is reported and passed over. `name` says whose data it is, for the error when there is none.
    """
    timezone = history.timezone or request.timezone
    now = today(request, timezone)
    first = max(request.since.astimezone(ZoneInfo(timezone)).date(), now - DAY * history.kept_days)
    recent = Span(now - DAY * (history.recent_days or 0), now, timezone, recent=True)
    past = Span(first, recent.first - DAY, timezone)
    owed = sorted(_owed(request, history, past, now), key=lambda block: block.failed_at)

    if history.recent_days is not None:
        batch = replace(fetch(recent), remaining=len(owed))
        if batch.frame.empty and batch.series.empty:
            message = f"{name}: there is nothing since {recent.first}. Check the settings; or the service is late."
            batch = replace(batch, problem=SourceError(message, retryable=True))
        yield batch
    backfill, failures = _Backfill(client, request, history, fetch, now), 0
    for index, block in enumerate(owed, 1):
        error = yield from backfill.read(block, len(owed) - index)
        failures = failures + 1 if error else 0
        if failures == GIVE_UP_AFTER or (isinstance(error, StatusError) and error.status in REFUSALS):
            return


@dataclass
class _Backfill:
    client: Client
    request: Request
    history: History
    fetch: Callable[[Span], Batch]
    today: date
    most_days: int = YEAR_DAYS
    """Of one request. What one block has shown to be too much is not tried on the next."""

    def read(self, block: _Block, remaining: int) -> Generator[Batch, None, SourceError | None]:
        """The block from its oldest day on, halving a span that times out. Returns the error that ended it, if any."""
        left, newest = block.span, date.min
        most_days = min(self.most_days, block.most_days)
        while left.first <= left.last:
            part = left.parts(most_days)[0]
            self.client.start_afresh()
            try:
                batch = self.fetch(part)
            except Exception as raised:
                error, days = self.client.failure(raised), len(part.days())
                if days > 1 and _is_too_much(error):
                    most_days = (days + 1) // 2
                    note = f"{part.first} to {part.last} took too long, and is asked for in halves."
                    marks = {f"{block.key} failed": f"{block.failed_at} {most_days}"}
                    yield Batch(marks=marks, notes=(note,), remaining=remaining + 2)
                    continue
                # An outage halves a span down to one day. The next try starts from the whole block again.
                marks = {f"{block.key} failed": f"{self.request.now.timestamp():.0f} {YEAR_DAYS}"}
                message = f"{error} History from {left.first} to {left.last} will be asked for again."
                yield Batch(marks=marks, problem=SourceError(message, retryable=error.retryable), remaining=remaining)
                return error
            left, newest = replace(left, first=part.last + DAY), max(newest, _last_day(batch, part))
            marks = {**batch.marks, block.key: " ".join(map(str, self._mark(block, part.last, newest)))}
            yield replace(batch, marks=marks, remaining=remaining + len(left.parts(most_days)))
        self.most_days = most_days
        return None

    def _mark(self, block: _Block, reached: date, newest: date) -> _Mark:
        """Of a block that has been read up to the day `reached`, and has rows up to the day `newest`."""
        final = min(reached, self.today - DAY * (self.history.revised_days + 1))
        # An empty reply may be a fault that passes, so days after the last row are asked for again on a later day.
        if block.mark is None or final > self.today - LONGEST_DELAY:
            final = min(final, newest)
        known = block.mark or _Mark(block.span.first, block.span.first - DAY, self.today)
        return _Mark(known.first, max(final, known.final), self.today, reached)


def _owed(request: Request, history: History, wanted: Span, now: date) -> Iterator[_Block]:
    last = wanted.last
    while last >= wanted.first:
        block = date(last.year, last.month - (last.month - 1) % history.months, 1)
        key, first = f"{history.mark} {block:%Y-%m}", max(block, wanted.first)
        mark = _Mark(*map(date.fromisoformat, request.seen[key].split())) if key in request.seen else None
        failed_at, most_days = map(int, request.seen.get(f"{key} failed", f"0 {YEAR_DAYS}").split())
        if mark is None or mark.first > first or mark.final < first - DAY:
            yield _Block(key, replace(wanted, first=first, last=last), None, failed_at, most_days)
        elif (done := max(mark.final, mark.reached) if mark.read_on == now else mark.final) < last:
            yield _Block(key, replace(wanted, first=done + DAY, last=last), mark, failed_at, most_days)
        last = block - DAY


def _is_too_much(error: SourceError) -> bool:
    return isinstance(error, TimedOut) or (isinstance(error, StatusError) and error.status == 504)


def _last_day(batch: Batch, span: Span) -> date:
    if len(batch.series):
        return batch.series["time"].max().tz_convert(span.timezone).date()
    if batch.frame.empty:
        return date.min
    frame = batch.frame
    return (frame["date"].max() if "date" in frame else frame["start"].max().tz_convert(span.timezone)).date()
