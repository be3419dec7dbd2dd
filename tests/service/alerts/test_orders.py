"""A call's orders under holds, limits, downtime and clocks that disagree."""

from datetime import timedelta

import pytest

from peakward.service.store import calls
from peakward.service.store.stage_runs import record_run
from support.alerts import DAY, at, channel, kinds_at, zone

NEXT_DAY = DAY + timedelta(days=1)
NOTICE = "dispatch.notice_minutes = 60\n"
SIGNALS = 'kinds = ["start", "stop"]'


def counted(room):
    with room.store.read() as connection:
        return calls.called_days(connection, room.runtime.zone_ids["north"], but=NEXT_DAY)


def signals_at(server):
    return [kind for kind in kinds_at(server) if kind in ("start", "stop")]


def test_every_override_is_carried_out_and_its_text_is_kept(each_room):
    room, reason = each_room, "<b>O'Brien</b> 100% {x} %s; née \\"
    room.issue("10 22:00")
    room.override("11 12:00", "force", start="14:00", until="17:00", reason=reason)
    room.watch("11 14:00")
    room.override("11 14:10", "extend", until="19:00")
    room.override("11 14:20", "hold", until="15:00")
    room.watch("11 15:00")
    room.override("11 16:00", "stop")
    room.watch("11 17:00")
    assert room.calls() == [("ended", "14:00", "14:20"), ("ended", "15:00", "16:00")]
    orders = room.alerts("dispatch", "window_changed", "stand_down")
    assert [one.kind for one in orders[1:]] == [*["window_changed"] * 2, "stand_down", "dispatch", "stand_down"]
    assert reason in orders[1].body


def test_a_held_call_counts_against_the_limits_while_it_is_due_back(each_room):
    each_room.issue("10 22:00")
    each_room.override("11 09:00", "hold", until="16:00")
    assert counted(each_room) == {DAY}
    each_room.override("11 09:05", "hold", until="18:00")
    assert counted(each_room) == set()
    each_room.override("11 09:10", "hold", until="17:00")
    assert counted(each_room) == {DAY}
    each_room.override("11 09:15", "stop")
    assert counted(each_room) == set()


@pytest.mark.parametrize(
    ("limit", "state"),
    [("max_calls_per_month = 2", "called"), ("max_calls_per_month = 1", "withdrawn"),
     ("max_calls_per_season = 1", "withdrawn"), ("max_consecutive_days = 1", "withdrawn")],
)  # fmt: skip
def test_a_watch_that_cannot_be_updated_keeps_to_the_limits(room, limit, state):
    room.configure(zones=zone(more=f"{NOTICE}dispatch.{limit}"))
    room.issue("10 22:00")
    room.override("11 09:00", "force", NEXT_DAY, start="15:00")
    with room.store.write() as connection:
        record_run(connection, room.runtime.zone_ids["north"], "update", "w", at("11 13:45"), "failed", "broken")
    room.watch("11 14:00")
    assert room.calls() == [(state, "15:00", "18:00")]


def test_a_hold_that_ends_before_the_window_does_not_cost_the_day_its_call(room):
    room.override("10 18:00", "hold", DAY, until="10:00")
    room.issue("10 22:00")
    assert room.calls() == [("called", "15:00", "18:00")]


def test_a_call_that_is_forced_again_within_its_first_minute_starts_and_stops_again(room, server):
    room.configure(channel("relay", server.url, SIGNALS))
    for second, action in ((5, "force"), (20, "stop"), (40, "force")):
        room.override(f"11 15:00:{second:02}", action)
        room.deliver()
    room.watch("11 18:00")
    room.deliver()
    assert signals_at(server) == ["start", "stop", "start", "stop"]


def test_a_stop_that_is_still_waiting_outlives_an_order_for_later(room, server):
    room.configure(channel("relay", server.url, SIGNALS))
    room.override("11 15:00", "force")
    room.deliver()
    room.override("11 15:30", "stop")
    room.override("11 15:31", "force", start="20:00")
    room.deliver()
    assert signals_at(server) == ["start", "stop"]


@pytest.mark.parametrize("look_first", [True, False])
def test_yesterdays_stop_never_arrives_after_todays_start(room, server, look_first):
    room.configure(channel("relay", server.url, SIGNALS))
    room.override("11 15:00", "force")
    room.deliver()
    if look_first:
        room.watch("12 16:00")
    room.override("12 16:00", "force")
    room.watch("12 16:00")
    room.deliver()
    assert signals_at(server)[-1] == "start"


def test_a_replica_whose_clock_is_seconds_behind_undoes_nothing(room):
    room.configure(zones=zone(more=NOTICE))
    room.override("11 15:00", "force")
    room.override("11 15:30:01", "stop")
    before = room.kinds()
    room.watch("11 15:29:57")
    assert room.calls() == [("ended", "15:00", "15:30")]
    room.watch("11 15:30:12")
    assert room.kinds() == before


def test_whoever_started_a_zone_that_has_left_the_config_is_told_to_stop(room, server):
    room.configure(channel("relay", server.url, SIGNALS))
    room.override("10 09:00", "force")
    room.deliver()
    room.configure(channel("relay", server.url, SIGNALS), zones=zone("south"))
    room.watch("10 10:00")
    room.deliver()
    assert signals_at(server) == ["start", "stop"]
