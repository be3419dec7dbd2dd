from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peakward.models.history import local_instant
from peakward.models.load import interval_means, quarter_series
from peakward.service.alerts.exceedance import highest_above
from peakward.service.alerts.watch import watch
from peakward.service.store import survey
from peakward.service.store.alerts import acknowledge
from peakward.service.store.inputs.corrections import Shave, overrule, record_shaves
from peakward.service.store.stage_runs import record_run
from support.alerts import DAY, at, channel, kinds_at, zone

EVENINGS = zone(more='issue_times = ["22:00"]')
"""A zone that owes no forecast in the course of the day."""


def ack(room, alert, name="Ana"):
    with room.store.write() as connection:
        return acknowledge(connection, alert.id, name, room.runtime.now()).alert


def fail_to_publish(room, time):
    with room.store.write() as connection:
        zone_id = room.runtime.zone_ids["north"]
        record_run(connection, zone_id, "publish", time, at(time), "failed", "there is no model yet")


def test_one_reminder_comes_an_hour_before_the_window_however_many_replicas_look(each_room):
    room = each_room.configure(zones=EVENINGS)
    room.issue("10 22:00")
    room.deliver()
    room.watch("11 13:59")
    assert room.kinds() == ["dispatch"]
    room.clock("11 14:00")
    with ThreadPoolExecutor() as pool:
        list(pool.map(watch, [room.runtime] * 3))
    room.watch("11 14:30")
    call, reminder = room.alerts()
    assert (reminder.title, reminder.call_id) == ("REMINDER north, Tue 11 Aug, 15:00-18:00 CDT", call.id)


@pytest.mark.parametrize("case", ["withdrawn", "too late", "just called", "switched off"])
def test_no_reminder_is_sent_when_it_would_mislead_or_nag(room, case):
    room.configure(zones=EVENINGS + "alerts.reminder_minutes = 0" * (case == "switched off"))
    room.issue("11 13:50" if case == "just called" else "10 22:00", minute=1320)
    room.deliver()
    if case == "withdrawn":
        room.issue("10 23:00", None)
    room.watch("11 15:00" if case == "too late" else "11 14:45")
    assert "reminder" not in room.kinds()


def test_a_channel_that_is_still_owed_the_call_gets_no_reminder_on_top(room, server):
    room.configure(channel("desk", server.url), zones=EVENINGS)
    room.issue("10 22:00")
    room.watch("11 14:10")
    room.deliver()
    room.watch("11 14:50")
    room.deliver()
    assert kinds_at(server) == ["dispatch"]


def test_a_stand_down_that_lands_during_the_watch_stops_the_reminder(room, monkeypatch):
    room.configure(zones=EVENINGS)
    room.issue("10 22:00")
    room.deliver()

    def overtaken(*arguments, real=survey.survey):
        found = real(*arguments)
        room.issue("11 14:00", None, minute=1380)
        return found

    monkeypatch.setattr(survey, "survey", overtaken)
    room.watch("11 14:00")
    assert room.kinds() == ["dispatch", "stand_down"]


def test_an_unacknowledged_call_is_escalated_once_and_its_withdrawal_follows(each_room, server):
    room = each_room.configure(
        channel("desk", f"{server.url}/desk"), channel("boss", f"{server.url}/boss", "escalation = true")
    )
    room.issue("10 10:00")
    for time, expected in (("10 10:29", []), ("10 10:30", ["escalation"]), ("10 12:00", ["escalation"])):
        room.watch(time)
        room.deliver()
        assert kinds_at(server, "/boss") == expected
    room.issue("10 22:00", None)
    room.deliver()
    assert kinds_at(server, "/boss") == ["escalation", "stand_down"]
    assert kinds_at(server, "/desk") == ["dispatch", "stand_down"]


def test_an_acknowledged_call_is_not_escalated_but_its_changed_window_is(room, server):
    room.configure(channel("boss", server.url, "escalation = true"))
    room.issue("10 10:00")
    ack(room, room.alerts()[0])
    room.watch("10 12:00")
    room.issue("10 22:00", (16, 19))
    room.watch("10 22:30")
    assert room.kinds() == ["dispatch", "window_changed", "escalation"]


def test_acknowledging_an_escalation_acknowledges_its_call_and_the_first_name_stands(each_room, server):
    room = each_room.configure(channel("boss", server.url, "escalation = true"))
    room.issue("10 10:00")
    room.watch("10 10:30")
    ack(room, room.alerts("escalation")[0], "Ana O'Neil")
    room.clock("10 11:00")
    call = ack(room, room.alerts("dispatch")[0], "Bo")
    assert (call.acknowledged_by, call.acknowledged_at, call.ended_at) == ("Ana O'Neil", at("10 10:30"), None)
    room.deliver()
    assert not server.requests


def test_the_bound_exceeded_is_told_once_when_the_reading_has_ended(each_room):
    room = each_room.configure(zones=EVENINGS)
    room.issue("10 22:00", None)
    room.read("11 13:00", [26000, 26900, 27150, 27400])
    room.watch("11 15:59")
    assert room.kinds() == []
    room.watch("11 16:00")
    room.watch("11 17:00")
    [alert] = room.alerts()
    assert alert.body.startswith("27,150 MW in the 60 minutes from 15:00 CDT, against a bound of 26,900.")


@pytest.mark.parametrize(("minutes", "kinds"), [(15, ["bound_exceeded"]), (60, [])])
def test_the_bound_is_held_against_the_demand_interval(room, minutes, kinds):
    room.configure(zones=EVENINGS + f"demand_minutes = {minutes}")
    room.issue("10 22:00", None)
    room.read("11 15:00", [28000, 26000, 26000, 26000, 27000, 27000, 27000], minutes=15)
    room.watch("11 17:05")
    assert room.kinds() == kinds


def test_shaved_load_counts_against_the_bound(room):
    room.configure(zones=EVENINGS)
    room.issue("10 22:00", None)
    room.read("11 15:00", [26800, 26800])
    with room.store.write() as connection:
        shave = Shave(at("11 15:45"), at("11 16:30"), 300)
        record_shaves(connection, room.runtime.zone_ids["north"], [shave], at("11 17:00"))
    room.watch("11 17:00")
    assert room.alerts()[0].facts["load_mw"] == 26950


@pytest.mark.parametrize("dropped", [False, True])
def test_readings_that_come_the_next_morning_count_unless_the_day_was_dropped(room, dropped):
    room.issue("10 22:00", None)
    room.read("11 15:00", [28000])
    if dropped:
        with room.store.write() as connection:
            overrule(connection, room.runtime.zone_ids["north"], DAY, False, "", at("12 06:00"))
    room.watch("12 07:00")
    assert len(room.alerts("bound_exceeded")) == (not dropped)


@given(
    place=st.sampled_from([("America/Chicago", 3, 8), ("America/Chicago", 11, 1), ("Asia/Kathmandu", 8, 11)]),
    minutes=st.sampled_from([15, 30, 60]),
    seed=st.integers(0, 10**6),
)
def test_the_highest_interval_is_the_one_that_verification_will_find(place, minutes, seed):
    timezone, day, random = place[0], date(2026, *place[1:]), np.random.default_rng(seed)
    first = (day - date(1970, 1, 2)).days
    grid = np.where(random.random((4, 96)) < 0.2, np.nan, random.uniform(50, 100, (4, 96)))
    recent = survey.Recent(quarters={first + n: row.tobytes() for n, row in enumerate(grid)})
    now = local_instant(day + timedelta(days=1), 360, timezone)
    means = interval_means(quarter_series(first * 86400, grid.ravel()), timezone, minutes)
    top = means.loc[means.loc[means["date"] == str(day), "mw"].idxmax()]
    site = SimpleNamespace(timezone=timezone, demand_minutes=minutes)
    found = highest_above(top["mw"] - 1e-6, site, recent, day, now)
    assert (found.start, found.mw) == (top["start"], pytest.approx(top["mw"]))
    assert highest_above(top["mw"] + 1e-6, site, recent, day, now) is None


def test_a_running_daemon_raises_the_alarm_at_the_deadline_and_ends_it_with_the_forecast(each_room):
    room = each_room
    room.issue("10 10:00", None)
    room.watch("10 22:00:10")
    room.watch("10 22:29")
    assert room.kinds() == []
    room.watch("10 22:30")
    room.watch("10 23:30")
    [alarm] = room.alerts()
    assert alarm.body.startswith("The forecast due at 22:00 CDT on Mon 10 Aug is missing.\nThe one from 10:00 CDT")
    room.issue("10 23:40", None, minute=1320)
    room.watch("10 23:41")
    assert [alert.ended_at for alert in room.alerts()] == [at("10 23:40")]


def test_a_late_start_has_time_to_work_before_the_alarm(room):
    room.watch("10 15:00")
    room.watch("10 15:29")
    assert room.kinds() == []
    room.watch("10 15:30")
    assert room.kinds() == ["no_forecast"]


def test_a_zone_that_has_tried_and_failed_gets_its_alarm_at_once_with_the_cause(room):
    fail_to_publish(room, "10 15:00")
    room.watch("10 15:00")
    assert "Cause: there is no model yet." in room.alerts("no_forecast")[0].body


def test_a_failure_from_before_the_downtime_raises_no_alarm_at_the_restart(room):
    fail_to_publish(room, "08 15:00")
    room.watch("10 15:00")
    assert room.kinds() == []


def test_a_long_outage_raises_one_alarm_a_date_and_a_dead_channel_is_owed_only_the_newest(room, server):
    room.configure(channel("desk", server.url))
    for time in ("10 11:00", "10 23:00", "11 11:00"):
        fail_to_publish(room, time)
        room.watch(time)
    room.deliver()
    assert [alert.date.day for alert in room.alerts()] == [11, 12]
    assert [request.json()["date"] for request in server.requests] == ["2026-08-12"]


def test_a_forecast_from_a_clock_that_ran_ahead_hides_no_missing_one(room):
    room.issue(datetime(2030, 1, 1, 16, tzinfo=UTC), None, day=date(2030, 1, 2))
    fail_to_publish(room, "10 11:00")
    room.watch("10 11:00")
    assert room.kinds() == ["no_forecast"]


def test_the_summary_comes_once_a_day_and_waits_for_a_forecast_that_is_being_made(room):
    room.configure(zones=zone(more="alerts.summary_time = 10:00:00"))
    room.issue("10 22:00", None)
    room.watch("11 09:59")
    room.watch("11 10:00")
    room.issue("11 10:01", minute=600, day=date(2026, 8, 12))
    room.watch("11 10:02")
    room.watch("11 12:00")
    [summary] = room.alerts("summary")
    today, tomorrow, _ = summary.body.splitlines()
    assert today.startswith("Today: no call. 41% chance") and tomorrow.startswith("Tomorrow: called, 15:00-18:00 CDT.")
