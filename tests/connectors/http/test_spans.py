from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peakward.connectors.errors import SourceError
from peakward.connectors.http import Client, History, Service, StatusError, TimedOut, walk
from peakward.connectors.source import Batch, Request

HISTORY = History(recent_days=1, revised_days=7, months=1)
NOW = datetime(2026, 3, 20, 15, tzinfo=UTC)


class Reader:
    """Keeps marks as the store does. The service has every day up to `posted`."""

    def __init__(self, history=HISTORY):
        self.history, self.seen, self.posted = history, {}, date.max
        self.fault = lambda span: None
        self.stored = set()

    def read(self, later=0, days=60, stop=None):
        now, spans = NOW + timedelta(days=later), []

        def fetch(span):
            spans.append(span)
            if error := self.fault(span):
                raise error
            self.stored |= set(span.days())
            return Batch(pd.DataFrame({"date": pd.to_datetime([day for day in span.days() if day <= self.posted])}))

        request = Request("weather", "America/Chicago", now, now - timedelta(days=days), dict(self.seen))
        self.batches = []
        for batch in walk(Client(Service("Test"), None, 20, None, ()), "Test", request, self.history, fetch):
            self.seen |= batch.marks
            self.batches.append(batch)
            if len(spans) == stop:
                break
        self.days = [day for span in spans for day in span.days()]
        return [f"{span.first:%m-%d} {span.last:%m-%d}" for span in spans]


def test_the_newest_days_come_first_and_the_rest_is_counted():
    reader = Reader()
    assert reader.read() == ["03-19 03-20", "03-01 03-18", "02-01 02-28", "01-19 01-31"]
    assert [batch.remaining for batch in reader.batches] == [3, 2, 1, 0]


def test_a_poll_reads_only_the_recent_days_and_revisions_are_read_once_a_day():
    reader = Reader()
    reader.read()
    assert reader.read() == ["03-19 03-20"]
    assert reader.read(later=1) == ["03-20 03-21", "03-13 03-19"]
    assert reader.read(later=1) == ["03-20 03-21"]


def test_an_interrupted_backfill_resumes():
    reader = Reader()
    reader.read(stop=3)
    assert reader.read() == ["03-19 03-20", "01-19 01-31"]


def test_a_longer_history_reads_only_what_is_new():
    reader = Reader()
    reader.read()
    assert reader.read(days=90) == ["03-19 03-20", "01-01 01-31", "12-20 12-31"]


def test_days_that_a_service_posts_weeks_late_are_still_read():
    reader = Reader()
    reader.posted = date(2026, 2, 10)
    for later in range(3):
        reader.read(later)
    assert "nothing since 2026-03-21" in str(reader.batches[0].problem)
    reader.posted = date.max
    assert reader.read(later=3) == ["03-22 03-23", "03-01 03-21", "02-11 02-28"]


def test_an_old_gap_is_asked_for_twice_and_then_accepted():
    reader = Reader()
    reader.posted = date.min
    assert ["09-01 09-30" in reader.read(later, days=300) for later in range(3)] == [True, True, False]


def test_a_new_name_for_the_marks_has_history_read_once_more():
    reader = Reader()
    first = reader.read()
    reader.history = replace(HISTORY, mark="series")
    assert [reader.read(), reader.read()] == [first, first[:1]]


@pytest.mark.parametrize("error", [SourceError("Broken."), KeyError("Load")])
def test_a_failing_block_is_reported_and_passed_over_and_asked_for_again(error):
    reader = Reader()
    reader.fault = lambda span: span.first.month == 2 and error
    assert reader.read() == ["03-19 03-20", "03-01 03-18", "02-01 02-28", "01-19 01-31"]
    (problem,) = [batch.problem for batch in reader.batches if batch.problem]
    assert "2026-02-01 to 2026-02-28" in str(problem)
    reader.fault = lambda span: None
    assert [reader.read(), reader.read()] == [["03-19 03-20", "02-01 02-28"], ["03-19 03-20"]]


def test_a_run_of_failures_ends_the_poll_and_the_next_one_starts_beyond_them():
    reader = Reader()
    reader.fault = lambda span: span.first.year == 2026 and not span.recent and SourceError("Broken.")
    assert len(reader.read(days=90)) == 4
    assert reader.read(days=90)[1] == "12-20 12-31"


def test_a_refused_account_is_not_asked_for_older_blocks():
    reader = Reader()
    reader.fault = lambda span: not span.recent and StatusError("Wrong plan.", 403, retryable=False)
    assert len(reader.read()) == 2


def test_a_span_that_times_out_is_halved_and_the_next_block_starts_at_that_size():
    reader = Reader()
    reader.fault = lambda span: len(span.days()) > 10 and TimedOut()
    asked = reader.read()
    assert asked[1:5] == ["03-01 03-18", "03-01 03-09", "03-10 03-18", "02-01 02-09"]
    assert len(reader.stored) == 61 and not any(batch.problem for batch in reader.batches)
    assert reader.read() == ["03-19 03-20"]


def test_halving_goes_on_across_polls_that_have_time_for_one_request():
    reader = Reader()
    reader.fault = lambda span: len(span.days()) > 5 and TimedOut()
    for _ in range(25):
        reader.read(stop=2)
    assert len(reader.stored) == 61


def test_a_day_that_always_times_out_does_not_shrink_the_older_requests():
    reader = Reader()
    reader.fault = lambda span: span.first <= date(2026, 2, 1) <= span.last and TimedOut()
    assert reader.read()[-2:] == ["02-01 02-01", "01-19 01-31"]


@given(
    st.builds(History, st.none() | st.integers(0, 14), st.integers(0, 45), st.sampled_from([1, 6, 12])),
    st.lists(st.tuples(st.integers(0, 50), st.none() | st.integers(1, 3)), max_size=4),
)
def test_whatever_the_outages_and_stops_every_day_is_read_after_its_last_revision(history, polls):
    reader, later, last_read = Reader(history), 0, {}
    for gap, stop in [*polls, (1, None)]:
        later += gap
        reader.read(later, days=100, stop=stop)
        last_read |= dict.fromkeys(reader.days, NOW.date() + timedelta(days=later))
    today = NOW.date() + timedelta(days=later)
    for day in (today - timedelta(days=age) for age in range(1, 101)):
        assert last_read[day] >= min(today, day + timedelta(days=history.revised_days))
