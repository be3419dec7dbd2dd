import json

import pytest

from peakward.service.config.errors import InputError
from peakward.service.store.alerts import list_alerts
from support.alerts import at, channel, kinds_at, zone
from support.cli import peakward
from support.http import Reply
from support.utility import EVE, Utility


def alerts(room, *words):
    return peakward("alerts", *words, "-c", room.path)


def test_a_run_delivers_its_call_once_although_it_was_refused_four_times(tmp_path, server, no_trial):
    utility = Utility(tmp_path, rest=channel("desk", server.on("*", *[Reply(status=500)] * 4, "ok").url))
    assert "DISPATCH north, Wed 12 Jul" in utility.run(EVE, status=1).err
    for minute, status in ((35, 1), (40, 1), (45, 1), (50, 0), (55, 0)):
        assert "DISPATCH" not in utility.run(EVE.replace(":30:", f":{minute}:"), status).err
    assert kinds_at(server) == ["dispatch"] * 5
    assert utility.metrics()["alerts_sent_total", "desk"] == 1


def test_a_run_that_cannot_publish_says_so_with_the_cause(tmp_path, server):
    utility = Utility(tmp_path, rest=channel("desk", server.url))
    (tmp_path / "load.csv").unlink()
    utility.run(status=1)
    utility.run(status=1)
    assert kinds_at(server) == ["no_forecast"] and "load.csv" in server.requests[0].json()["text"]


def test_a_test_alert_is_marked_goes_past_the_routes_and_is_not_retried(room, server):
    server.on("/bad", Reply(status=404))
    room.configure(channel("boss", f"{server.url}/good", "escalation = true"), channel("desk", f"{server.url}/bad"))
    result = alerts(room, "test", "--now", at("10 10:00").isoformat())
    assert result.status == 1
    assert result.out == "boss: delivered\ndesk: FAILED: HTTP 404. Check the URL and its credentials.\n"
    assert room.deliver("10 10:05") == room.deliver("10 10:15") == 0
    assert kinds_at(server) == ["test", "test"] and server.requests[0].json()["text"].startswith("TEST")
    assert set(room.metrics("desk").values()) == {0}
    assert alerts(room, "test", "--channel", "boss").status == 0


def test_the_list_shows_each_delivery_and_who_acknowledged(room, server):
    server.on("/bad", Reply(status=503))
    room.configure(channel("desk", server.url), channel("pager", f"{server.url}/bad"))
    room.issue("10 22:00")
    room.deliver()
    [alert] = room.alerts()
    assert alerts(room, "ack", alert.id, "--by", "Ana", "--now", at("10 22:04").isoformat()).status == 0
    assert "already acknowledged by Ana" in alerts(room, "ack", alert.id, "--by", "Bo").out
    assert alerts(room, "list").out.splitlines()[3:] == [
        "  desk: sent 2026-08-10 22:00 CDT",
        "  pager: waiting, 1 attempt, next at 2026-08-10 22:00 CDT: HTTP 503. Check the receiver's log.",
        "  acknowledged by Ana, 2026-08-10 22:04 CDT",
    ]
    [listed] = json.loads(alerts(room, "list", "--json").out)
    assert listed.items() >= server.requests[0].json().items()
    assert [each["state"] for each in listed["deliveries"]] == ["sent", "sent", "waiting"]
    assert json.loads(alerts(room, "list", "--json", "--now", at("10 21:00").isoformat()).out) == []


def test_pages_do_not_shift_when_an_alert_is_added(each_room):
    for hour in range(10, 15):
        each_room.issue(f"10 {hour}:00", (hour, hour + 3))
    with each_room.store.read() as connection:
        first = list_alerts(connection, limit=3)
    each_room.issue("10 22:00", None)
    with each_room.store.read() as connection:
        second = list_alerts(connection, limit=3, before=first.next_before)
    assert [entry.alert.facts["window_start"] for entry in first.entries + second.entries] == [14, 13, 12, 11, 10]
    assert second.next_before is None


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["test"], "Add a [[channels]] table"),
        (["ack", "20260811-000000000000"], "there is no alert '20260811-000000000000'"),
        (["list", "--zone", "east"], 'no zone named "east"'),
    ],
)
def test_a_mistake_in_a_command_is_named(room, words, message):
    result = alerts(room, *words)
    assert result.status == 2 and message in result.err


@pytest.mark.parametrize("name", [" ", "x" * 101, "Ana\x1b[2J"], ids=["blank", "long", "control"])
def test_an_acknowledgement_needs_a_plain_name(room, name):
    room.issue("10 22:00")
    assert alerts(room, "ack", room.alerts()[0].id, "--by", name).status == 2
    assert room.alerts()[0].acknowledged_at is None


@pytest.mark.parametrize(
    ("url", "more", "message"),
    [
        ("https:///s3cr3t", "", "not a web address"),
        ("https://desk.test:port/s3cr3t", "", "not a web address"),
        ("desk.test/s3cr3t", "", "neither a webhook"),
        ("carrier-pigeon://s3cr3t", "", "neither a webhook"),
        ("twilio://s3cr3t", "", "neither a webhook"),
        ("json://desk.test/s3cr3t", 'secret = "key"', "only a JSON webhook is signed"),
        ("json://desk.test/s3cr3t", 'type = "alertmanager"', "needs a web address"),
        ("https://desk.test/s3cr3t", 'kinds = ["dispach"]', "'dispatch'"),
        ("https://desk.test/s3cr3t", 'kinds = ["escalation"]', "Add escalation = true"),
        ("https://desk.test/s3cr3t", 'kinds = ["summary"]\nmin_severity = "critical"', "nothing would be sent"),
        ("https://desk.test/s3cr3t", 'zones = ["nroth"]', 'there is no zone "nroth"'),
    ],
)
def test_a_bad_channel_is_refused_without_echoing_its_url(room, caplog, url, more, message):
    with pytest.raises(InputError) as refusal:
        room.configure(channel("desk", url, more), zones=zone())
    assert 'channel "desk"' in str(refusal.value) and message in str(refusal.value)
    assert "s3cr3t" not in str(refusal.value) + caplog.text
