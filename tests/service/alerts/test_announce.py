from datetime import date

import pytest

from peakward.service.store import tables
from support.alerts import DETAILS, at, channel, kinds_at, zone


def test_a_call_can_be_acted_on_from_its_first_two_lines(room):
    room.issue("10 22:00")
    [alert] = room.alerts()
    assert alert.payload()["text"].splitlines()[:2] == [
        "DISPATCH north, Tue 11 Aug, 15:00-18:00 CDT",
        "41% chance of the month's peak. Expected 25,310 MW, at most 26,900; peak to beat 24,880 (4 Aug).",
    ]
    assert alert.expires_at == at("11 18:00")


def test_the_local_peak_policy_gives_its_own_figure(room):
    room.issue("10 22:00", details=DETAILS | {"policy": "local-peak"})
    assert room.alerts()[0].body.startswith("62% likelihood of a local peak.")


def test_the_bound_comes_with_its_record(room):
    record = {"expected": 0.7, "rate_low": 0, "rate_high": 0.02, "coverage_p": 0.5, "clustering_p": None}
    with room.store.write() as connection:
        for basis, days, passed in (("backtest", 365, 1), ("verified", 12, 0)):
            values = {"basis": basis, "record": record | {"days": days, "exceedances": passed}, "coverage": {}}
            connection.execute(tables.records.insert().values(zone_id=room.runtime.zone_ids["north"], **values))
    room.issue("10 22:00")
    assert "exceeded on 0 of 12 verified days and 1 of 365 backtest days." in room.alerts()[0].body


def test_only_changes_to_a_call_are_announced(each_room):
    windows = [None, (15, 18), (15, 18), (16, 19), (15, 18), None, None, (15, 18)]
    for hour, window in enumerate(windows, start=10):
        each_room.issue(f"10 {hour}:00", window)
    assert each_room.kinds() == ["dispatch", "window_changed", "window_changed", "stand_down", "dispatch"]
    assert [alert.ended_at is None for alert in each_room.alerts()] == [False] * 4 + [True]


def test_a_changed_window_names_both_windows(room):
    room.issue("10 10:00")
    room.issue("10 22:00", (21, 24))
    changed = room.alerts()[-1]
    assert changed.title == "WINDOW CHANGED north, Tue 11 Aug, 21:00-24:00 CDT"
    assert changed.body.startswith("Shave in these hours, not 15:00-18:00 CDT.")


def test_a_stand_down_lasts_until_the_last_window_that_anyone_was_given(room):
    room.issue("10 10:00", (18, 21))
    room.issue("10 16:00", (15, 18))
    room.issue("10 22:00", None)
    last = room.alerts()[-1]
    assert last.title == "STAND DOWN north, Tue 11 Aug, 15:00-18:00 CDT"
    assert (last.payload()["dispatch"], last.expires_at) == (False, at("11 21:00"))


@pytest.mark.parametrize(("time", "kinds"), [("11 14:00", ["dispatch"]), ("11 17:00", ["dispatch"]), ("11 18:00", [])])
def test_a_late_forecast_calls_only_a_window_that_has_not_passed(room, time, kinds):
    room.issue(time, minute=22 * 60)
    assert room.kinds() == kinds
    assert any("already open" in alert.body for alert in room.alerts()) == (time == "11 17:00")


def test_a_call_is_not_withdrawn_after_its_window(room):
    room.issue("10 10:00")
    room.issue("11 19:00", None, minute=22 * 60)
    assert room.kinds() == ["dispatch"]


def test_a_capacity_warning_is_repeated_only_when_the_expected_peak_passes_it_too(room):
    room.configure(zones=zone(more="capacity_mw = 27000"))
    for hour, (q50, bound) in enumerate([(25e3, 27e3), (25e3, 27.5e3), (26e3, 28e3), (27.1e3, 29e3), (26e3, 28e3)]):
        room.issue(f"10 1{hour}:00", None, q50=q50, upper_bound=bound)
    assert [alert.body.split(" exceed")[0] for alert in room.alerts()] == ["The peak could", "The peak is expected to"]


def test_only_a_new_reason_for_a_degraded_forecast_is_announced(room):
    room.issue("10 10:00", None, degraded=["the load is 1 day old", "the load source is down: HTTP 500"])
    room.issue("10 16:00", None, degraded=["the load is 2 days old", "the load source is down: no answer"])
    assert room.kinds() == ["degraded"]
    room.issue("10 20:00", None, degraded=["no weather forecast"])
    room.issue("10 22:00", None)
    room.issue("11 10:00", None, day=date(2026, 8, 12), degraded=["no weather forecast"])
    assert [alert.ended_at is None for alert in room.alerts("degraded")] == [False, False, True]


def test_other_news_cannot_be_taken_for_a_call(room):
    room.configure(zones=zone(more="capacity_mw = 26000"))
    room.issue("10 22:00", degraded=["no weather forecast"])
    call, *others = room.alerts()
    assert "Degraded: No weather forecast." in call.body
    assert [alert.kind for alert in others if "dispatch" not in str(alert.payload()).lower()] == [
        "over_capacity",
        "degraded",
    ]


def test_alerts_are_routed_by_zone_kind_and_severity(room, server):
    routes = {
        "all": "",
        "south": 'zones = "south"',
        "data": 'kinds = ["degraded"]',
        "pager": 'min_severity = "critical"',
    }
    channels = [channel(name, f"{server.url}/{name}", more) for name, more in routes.items()]
    room.configure(*channels, zones=zone() + zone("south"))
    room.issue("10 10:00", degraded=["no weather forecast"])
    room.deliver()
    assert {name: kinds_at(server, f"/{name}") for name in routes} == {
        "all": ["dispatch", "degraded"],
        "south": [],
        "data": ["degraded"],
        "pager": ["dispatch"],
    }


def test_whoever_got_a_call_gets_its_changes_whatever_the_routes_say(room, server):
    room.configure(channel("pager", server.url, 'kinds = ["dispatch"]\nmin_severity = "critical"'))
    for time, window in (("10 10:00", (15, 18)), ("10 16:00", (16, 19)), ("10 22:00", None)):
        room.issue(time, window)
        room.deliver()
    assert kinds_at(server) == ["dispatch", "window_changed", "stand_down"]
