import logging
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from peakward.service.alerts.delivery import Courier
from support.alerts import at, channel, kinds_at, zone
from support.daemon import eventually
from support.http import HANG_UP, SILENCE, Reply, closed_url

REFUSED = Reply(status=500)


class Gate:
    """A reply that waits until the test lets it go."""

    def __init__(self, reply="ok"):
        self.reply, self.open = reply, threading.Event()

    def __call__(self, request):
        self.open.wait(30)
        return self.reply


def test_an_alert_refused_four_times_arrives_on_a_later_run_once(each_room, server):
    room = each_room.configure(channel("desk", server.on("*", *[REFUSED] * 4, "ok").url))
    room.issue("10 22:00")
    assert [room.deliver(f"10 22:{minute}0") for minute in range(6)] == [1, 1, 1, 1, 0, 0]
    assert len(server.requests) == 5 and len({request.body for request in server.requests}) == 1
    [delivery] = room.deliveries("desk")
    assert (delivery.state, delivery.attempts, delivery.sent_at, delivery.error) == ("sent", 5, at("10 22:40"), None)
    assert room.metrics("desk") == {"sent_total": 1, "failed_total": 4, "expired_total": 0, "waiting": 0}


def test_retries_back_off_to_a_quarter_of_an_hour(room, server):
    room.configure(channel("desk", server.on("*", REFUSED).url))
    room.issue("10 22:00")
    waits = []
    for _ in range(8):
        assert room.deliver() == 1
        due = room.deliveries("desk")[0].next_attempt_at
        waits.append((due - room.runtime.now()).total_seconds())
        assert room.deliver(due - timedelta(seconds=1)) == 0
        room.clock(due)
    assert waits == [15, 30, 60, 120, 240, 480, 900, 900]
    assert room.metrics("desk")["oldest_waiting_age_seconds"] == sum(waits)


@pytest.mark.parametrize(("asked", "wait"), [("120", 120), ("86400", 900), ("soon", 15)])
def test_retry_after_is_honoured_within_the_limit(room, server, asked, wait):
    room.configure(channel("desk", server.on("*", Reply(status=429, headers={"Retry-After": asked})).url))
    room.issue("10 22:00")
    room.deliver()
    assert room.deliveries("desk")[0].next_attempt_at == at("10 22:00") + timedelta(seconds=wait)


def test_an_alert_that_no_longer_matters_is_recorded_and_counted_and_not_sent(each_room, server, caplog):
    room = each_room.configure(channel("desk", server.on("*", REFUSED, "ok").url))
    room.issue("10 22:00")
    for time in ("10 22:00", "11 18:00", "11 19:00"):
        room.deliver(time)
    assert len(server.requests) == 1 and "expired undelivered" in caplog.text
    assert [(each.state, each.error[:8]) for each in room.deliveries("desk")] == [("expired", "HTTP 500")]
    assert room.metrics("desk") == {"sent_total": 0, "failed_total": 1, "expired_total": 1, "waiting": 0}


def test_alerts_reach_the_log_once_with_no_channel(room, caplog):
    room.issue("10 22:00")
    room.deliver()
    room.deliver("10 23:00")
    assert caplog.text.count("DISPATCH north, Tue 11 Aug, 15:00-18:00 CDT") == 1


@pytest.mark.parametrize("scheme", ["http", "json"])
@pytest.mark.parametrize("status", [302, 307])
def test_a_redirect_is_not_a_delivery(room, server, scheme, status):
    server.on("/hook", Reply(status=status, headers={"Location": "/login"}))
    room.configure(channel("desk", server.url.replace("http", scheme) + "/hook"))
    room.issue("10 22:00")
    assert room.deliver() == 1
    assert not server.asked("/login") and "redirect" in room.deliveries("desk")[0].error


@pytest.mark.parametrize("reply", [SILENCE, HANG_UP, Reply(drip=0.05, drip_head=True)], ids=["silent", "cut", "drip"])
def test_a_receiver_that_never_answers_whole_is_a_failure(room, server, reply):
    room.configure(channel("desk", server.on("*", reply).url, "timeout_seconds = 0.1"))
    room.issue("10 22:00")
    assert room.deliver() == 1
    assert room.deliveries("desk")[0].state == "waiting"


def test_an_endless_body_does_not_undo_an_acceptance(room, server):
    room.configure(channel("desk", server.on("*", Reply(b"x" * 10_000, drip=1)).url))
    room.issue("10 22:00")
    assert room.deliver() == 0


def test_a_silent_channel_costs_one_time_out_a_pass_and_starves_no_alert(room, server):
    server.on("*", lambda request: SILENCE if request.json()["zone"] == "north" else "ok")
    room.configure(channel("desk", server.url, "timeout_seconds = 0.5"), zones=zone() + zone("south"))
    room.issue("10 22:00")
    room.issue("10 22:00", name="south")
    room.deliver()
    assert [each.attempts for each in room.deliveries("desk")] == [1, 0]
    room.deliver("10 22:30")
    assert [request.json()["zone"] for request in server.requests] == ["north", "south", "north"]


def test_a_dead_or_slow_channel_delays_no_other_and_closing_finishes_what_is_in_flight(room, server):
    server.on("/slow", gate := Gate())
    urls = {"a": f"{server.url}/slow", "b": closed_url(), "c": f"{server.url}/quick"}
    room.configure(*(channel(name, url, "timeout_seconds = 60") for name, url in urls.items()))
    courier = Courier(room.runtime)
    room.issue("10 10:00")
    eventually(lambda: courier.dispatch() or (server.asked("/quick") and server.asked("/slow")))
    room.issue("10 22:00", degraded=["no weather forecast"])
    eventually(lambda: courier.dispatch() or len(server.asked("/quick")) == 2)
    room.runtime.stopping.set()
    gate.open.set()
    courier.close()
    assert [each.state for each in room.deliveries("a")] == ["sent", "waiting"]


def test_a_withdrawn_call_that_was_never_delivered_never_arrives(each_room, server):
    room = each_room.configure(channel("desk", server.on("*", REFUSED, "ok").url))
    room.issue("10 10:00")
    room.deliver()
    room.issue("10 22:00", None)
    room.deliver()
    room.deliver("10 23:00")
    assert kinds_at(server)[1:] == ["stand_down"]
    assert [each.state for each in room.deliveries("desk")] == ["superseded", "sent"]


@pytest.mark.parametrize(("reply", "state"), [(REFUSED, "superseded"), ("ok", "sent")], ids=["refused", "taken"])
def test_a_stand_down_never_overtakes_a_call_that_another_replica_is_sending(each_room, server, reply, state):
    room = each_room.configure(channel("desk", server.on("*", gate := Gate(reply), "ok").url))
    room.issue("10 10:00")
    first = Courier(room.runtime)
    first.dispatch()
    eventually(lambda: server.requests)
    room.issue("10 10:00:10", None, minute=601)
    room.deliver()
    assert kinds_at(server) == ["dispatch"]
    gate.open.set()
    first.drain()
    room.deliver("10 23:00")
    assert kinds_at(server) == ["dispatch", "stand_down"]
    assert room.deliveries("desk")[0].state == state


def test_replicas_send_each_alert_once(each_room, server):
    names = [f"zone {number}" for number in range(8)]
    room = each_room.configure(channel("desk", server.url), zones="".join(map(zone, names)))
    for name in names:
        room.issue("10 22:00", name=name)
    with ThreadPoolExecutor() as pool:
        assert list(pool.map(room.deliver, [None] * 3)) == [0] * 3
    assert sorted(request.json()["zone"] for request in server.requests) == names


def test_a_sender_that_is_killed_loses_nothing_and_the_repeat_has_the_same_id(room, server):
    room.configure(channel("desk", server.on("*", SILENCE, "ok").url, "timeout_seconds = 60"))
    room.issue("10 22:00")
    script = (
        "import sys, datetime, pathlib\n"
        "from peakward.service.alerts.delivery import Courier\n"
        "from peakward.service.runner.runtime import open_runtime\n"
        "with open_runtime(pathlib.Path(sys.argv[1]), datetime.datetime.fromisoformat(sys.argv[2])) as runtime:\n"
        "    Courier(runtime).drain()"
    )
    with subprocess.Popen([sys.executable, "-c", script, room.path, at("10 22:00").isoformat()]) as process:
        try:
            eventually(lambda: server.requests)
        finally:
            process.kill()
    room.deliver()
    first, second = server.requests
    assert first.body == second.body and room.deliveries("desk")[0].state == "sent"


def test_a_clock_that_is_set_back_does_not_stall_a_retry(room, server):
    room.configure(channel("desk", server.on("*", REFUSED, "ok").url))
    room.issue("10 22:00")
    room.deliver()
    room.deliver("10 19:00")
    assert room.deliveries("desk")[0].state == "sent"


def test_what_waits_for_a_channel_that_left_the_config_expires_after_a_grace(each_room):
    room = each_room.configure(channel("old", closed_url()))
    room.issue("10 22:00")
    room.configure().deliver("10 22:05")
    assert room.metrics("old")["waiting"] == 1
    room.deliver("10 22:15")
    assert room.metrics("old") == {"sent_total": 0, "failed_total": 0, "expired_total": 1, "waiting": 0}
    assert "no longer in the config" in room.deliveries("old")[0].error


def test_no_part_of_a_url_reaches_the_log_or_the_database(room, server, caplog):
    caplog.set_level(logging.DEBUG - 1)
    server.on("*", Reply("no such token: s3cr3t", status=403, headers={"Bad header": "makes urllib3 warn"}))
    urls = [server.url, server.url.replace("http", "json"), closed_url(), closed_url().replace("http", "json")]
    room.configure(*(channel(f"c{n}", f"{url}/s3cr3t?key=s3cr3t") for n, url in enumerate(urls)))
    room.issue("10 22:00")
    assert room.deliver() == 4
    stored = b"".join(path.read_bytes() for path in room.path.parent.glob("peakward.db*"))
    assert "HTTP 403" in caplog.text and b"HTTP 403" in stored
    assert "s3cr3t" not in caplog.text and b"s3cr3t" not in stored
