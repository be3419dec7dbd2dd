"""The operator's last word, and how it reaches equipment that knows only the released kinds."""

from support.peak_day import TOKEN, at, local


def orders(day):
    """What the relay was told, as (when, kind, whole hours)."""
    return [(local(one["created_at"]), one["kind"], one["window_start"], one["window_end"]) for one in day.got("relay")]


def windows(day):
    return [(call.state, local(call.starts_at), local(call.ends_at)) for call in day.calls()]


def test_a_stop_ends_a_running_call_for_the_day_and_says_who_and_why(peak_day):
    peak_day.configure("notice_minutes = 0")
    reply = peak_day.eve().tick(17).override("17:20", "stop")
    assert reply.json["call"]["state"] == "ended"
    peak_day.tick(18)
    assert windows(peak_day) == [("ended", "17:00", "17:20")]
    assert orders(peak_day) == [("17:00", "dispatch", 17, 20), ("17:20", "stand_down", 17, 20)]
    [stop] = peak_day.got("desk", "stop")
    assert "Stopped for the rest of the day. Crew on site. Ordered by Ana." in stop["text"]


def test_an_extension_outranks_the_plans_early_stop_and_ends_on_its_minute(peak_day):
    peak_day.configure("notice_minutes = 0")
    peak_day.eve().tick(17).override("17:30", "extend", until="20:30")
    peak_day.tick(18, 19, 20, "20:30")
    assert windows(peak_day) == [("ended", "17:00", "20:30")]
    assert orders(peak_day)[1:] == [("17:30", "window_changed", 17, 21), ("20:30", "stand_down", 17, 21)]
    assert [step for step in peak_day.story() if step[1] in ("start", "stop")] == [
        ("17:00", "start"),
        ("20:30", "stop"),
    ]


def test_a_running_call_that_is_held_comes_back_when_the_hold_expires(peak_day):
    peak_day.eve().tick(16).override("16:10", "hold", until="16:40")
    assert [one["name"] for one in peak_day.client.get("/api/v1/overrides").json["items"]] == ["Ana"]
    peak_day.tick("16:39", "16:40", "16:41")
    assert peak_day.client.get("/api/v1/overrides").json["items"] == []
    assert windows(peak_day) == [("ended", "16:00", "16:10"), ("running", "16:40", "19:00")]
    assert orders(peak_day)[1:] == [("16:10", "stand_down", 16, 19), ("16:40", "dispatch", 16, 19)]
    assert peak_day.utility.metrics(at("16:41").isoformat())["dispatch_calls_total", "north"] == 1


def test_a_held_call_comes_back_though_no_load_arrives(peak_day):
    peak_day.scale(None)
    peak_day.eve().override("12:00", "hold", until="17:00")
    peak_day.tick(16, 17)
    assert orders(peak_day)[1:] == [("12:00", "stand_down", 16, 19), ("17:00", "dispatch", 17, 19)]


def test_a_later_issue_does_not_undo_an_override(peak_day):
    peak_day.tick("10:00", days=-1)
    words = ("calls", "stop", "--date", "2023-07-12", "--reason", "outage", "--now", peak_day.runtime.now().isoformat())
    assert peak_day.utility.command(*words).status == 0
    peak_day.eve().tick(14, 16)
    assert [kind for _, kind, *_ in orders(peak_day)] == ["dispatch", "stand_down"]


def test_a_call_is_forced_from_the_command_line_with_no_daemon_and_no_forecast(peak_day):
    now = ("--now", at("09:10", peak_day.day.replace(day=25)).isoformat())
    peak_day.day = peak_day.day.replace(day=25)
    result = peak_day.utility.command("calls", "force", "--by", "Bo", "--reason", "grid emergency", *now)
    assert result.out == "Forced for 09:10-12:10 CDT. Grid emergency.\nnorth, Tue 25 Jul, 09:10-12:10 CDT: running\n"
    [dispatch] = peak_day.got("relay")
    assert (dispatch["dispatch"], dispatch["window_start"], dispatch["window_end"]) == (True, 9, 13)
    assert dispatch["upper_bound"] is None
    assert peak_day.calls()[0].acknowledged_by == "Bo"
    assert "Grid emergency. Ordered by Bo." in peak_day.utility.command("calls", "list", *now).out


def test_an_override_that_cannot_be_followed_is_refused_and_changes_nothing(peak_day):
    peak_day.eve().tick("16:30")
    before = peak_day.calls()
    for action, fields, cause in (
        ("hold", {}, "say until when"),
        ("hold", {"until": "16:00"}, "16:00 CDT on Wed 12 Jul has passed"),
        ("hold", {"until": "18:00", "from": "17:00"}, "only a forced call takes a start"),
        ("extend", {"until": "18:00"}, "runs until 19:00 CDT already"),
        ("stop", {"until": "18:00"}, "hold it instead"),
        ("stop", {"date": "2023-07-11"}, "only today's call and tomorrow's"),
        ("stop", {"reason": " "}, "needs a reason"),
        ("stop", {"reason": f"see {TOKEN}"}, "token"),
        ("force", {"from": "21:00"}, "running until 19:00 CDT"),
        ("force", {"from": "18:00", "until": "17:00"}, "must end after it starts"),
        ("force", {"date": "2023-07-13"}, "needs a start"),
    ):
        reply = peak_day.override("16:30", action, **fields)
        assert (reply.status_code, cause.lower() in reply.json["error"].lower()) == (400, True), reply.json
    body = {"zone": "north", "action": "stop", "name": "Ana", "reason": "no token"}
    assert peak_day.client.post("/api/v1/overrides", json=body).status_code == 401
    assert (peak_day.calls(), peak_day.utility.rows("SELECT * FROM overrides")) == (before, [])


def test_a_forecast_calls_what_a_hold_leaves_of_its_window(peak_day):
    peak_day.day, day = peak_day.day.replace(day=11), peak_day.day
    peak_day.override("09:30", "hold", date=str(day), until="16:30")
    peak_day.day = day
    assert windows(peak_day.eve()) == [("called", "17:00", "19:00")]


def test_the_console_offers_to_lengthen_a_hold_or_to_stop_the_call_that_is_due_back(peak_day):
    peak_day.eve().tick(16).override("16:10", "hold", until="16:40")
    page = peak_day.client.get("/zones/north").text
    assert [f"action={action}" in page for action in ("hold", "stop", "extend")] == [True, True, False]
