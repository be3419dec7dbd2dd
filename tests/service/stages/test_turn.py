from dataclasses import replace
from datetime import UTC, datetime
from types import SimpleNamespace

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
