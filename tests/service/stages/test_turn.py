import gc
import weakref
from dataclasses import replace
from datetime import UTC, datetime
from types import SimpleNamespace

from peakward.models.past import Timeline
from peakward.service.runner import stage
from peakward.service.runner.stage import Moment, Turn
from peakward.service.store.counters import Arrivals

NOW = datetime(2023, 7, 12, 3, tzinfo=UTC)


def test_a_supplier_that_was_polled_in_step_with_its_customer_keeps_its_own_history(monkeypatch):
    monkeypatch.setattr(stage, "Timeline", str)
    runtime = SimpleNamespace(history=lambda zone, _: f"history of {zone}")
    moment = Moment("co-op", NOW, 1, None, Arrivals(1, 1))
    own = Turn(runtime, None, None, None, moment, 1, "plan", "", False, {})
    theirs = replace(own, moment=replace(moment, zone="supplier"), zone_id=2)
    assert [turn.timeline(NOW) for turn in (own, theirs)] == ["history of co-op", "history of supplier"]


def test_a_zones_stages_share_one_timeline_and_nothing_of_it_outlives_the_tick(peak_day, monkeypatch):
    """A fleet has room only for the zones at work, and the garbage collector comes too seldom to keep to that."""
    archives = []

    def watched(history):
        timeline = Timeline(history)
        archives.append(weakref.ref(timeline.past_at(peak_day.runtime.now()).weather_forecasts.values))
        return timeline

    monkeypatch.setattr(stage, "Timeline", watched)
    gc.disable()
    try:
        peak_day.eve()
        assert [archive() is None for archive in archives] == [True]
    finally:
        gc.enable()
