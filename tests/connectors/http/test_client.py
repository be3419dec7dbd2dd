import gzip
import logging
import struct
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from peakward.connectors.errors import SourceError
from peakward.connectors.http import Client, Host, Pace, Service, client, reply, transport
from peakward.connectors.http import Reply as Got
from support.feeds import zipped
from support.http import HANG_UP, SILENCE, Reply, Server, closed_url

SERVICE = Service("Grid", ("/api/v1/load",), advice={401: "Check api_key."})
KEY = "s3cr3t/k+y"


def get(url, read=Got.json, query=None, *, base_url=None, timeout=20, contact=None, secrets=(), **options):
    caller = Client(SERVICE, base_url, timeout, contact, secrets)
    return caller.get(Host(url, Pace(1, 3600)), "/api/v1/load", read, query, **options)


def refused(*arguments, **options):
    with pytest.raises(SourceError) as caught:
        get(*arguments, **options)
    return caught.value


@pytest.fixture
def pauses(monkeypatch):
    """The pauses that the client asks for, none of which is taken."""
    asked = []

    class Clock:
        @staticmethod
        def monotonic():
            return time.monotonic() + sum(asked)

        @staticmethod
        def sleep(seconds):
            asked.extend([seconds] if seconds else [])

    monkeypatch.setattr(client, "time", Clock)
    return asked


def test_the_user_agent_names_the_product_and_the_contact(server):
    server.on("*", [])
    get(server.url, contact="ops@example.org")
    get(server.url, contact="Zoë\r\nX-Other: 1")
    first, second = (asked.headers for asked in server.requests)
    assert first["User-Agent"].startswith("peakward/") and first["User-Agent"].endswith("(ops@example.org)")
    assert "X-Other" not in second


@pytest.mark.parametrize(
    "trouble", [Reply(status=500), Reply(status=429), HANG_UP, Reply("[1, 2]", cut=True), "[1,", ""]
)
def test_a_passing_fault_is_retried(server, trouble):
    server.on("*", trouble, [1, 2])
    assert get(server.url) == [1, 2]


def test_retries_are_few_and_back_off(pauses):
    with Server() as server:
        error = refused(server.on("*", Reply("<h1>Busy</h1>", 503)).url)
    assert len(server.requests) == 4 and error.retryable
    assert 0.5 <= pauses[0] < pauses[1] < pauses[2] <= 2.4
    assert (
        str(error) == f"Grid ({server.url[7:]}/api/v1/load): it answered 503: Busy. Tried 4 times; it may work later."
    )


@pytest.mark.parametrize(
    ("headers", "least"),
    [
        ({"Retry-After": "7"}, 7),
        ({"Retry-After": "Wed, 21 Oct 2015 07:28:09 GMT", "Date": "Wed, 21 Oct 2015 07:28:00 GMT"}, 9),
        ({"Retry-After": "soon"}, 5),
        ({}, 5),
    ],
)
def test_a_throttled_request_waits_as_it_is_told_or_five_seconds(pauses, headers, least):
    with Server() as server:
        assert get(server.on("*", Reply(status=429, headers=headers), [1]).url) == [1]
    assert pauses == [pytest.approx(least + 0.5, abs=0.51)]


def test_a_wait_longer_than_the_time_out_is_not_cut_short(server):
    error = refused(server.on("*", Reply(status=503, headers={"Retry-After": "900"})).url)
    assert len(server.requests) == 1 and error.retryable and "900 s" in str(error)


def test_a_refusal_is_not_retried_and_names_the_way_out(server):
    error = refused(server.on("*", Reply({"message": "Bad key"}, 401)).url)
    assert len(server.requests) == 1 and not error.retryable
    assert str(error).endswith("401: Bad key. Check api_key.")


@pytest.mark.parametrize("slow", [SILENCE, Reply("[" * 9999, drip=0.01), Reply("[]", drip=0.1, drip_head=True)])
def test_a_server_that_is_silent_or_drips_is_given_up(server, slow):
    error = refused(server.on("*", slow).url, timeout=0.2)
    assert error.retryable and "in time" in str(error)


def test_a_reply_may_take_nearly_the_whole_time_out_to_begin(server):
    assert get(server.on("*", Reply([1], delay=1.3)).url, timeout=2) == [1] and len(server.requests) == 1


def test_failures_in_a_row_share_one_time_out(pauses):
    with Server() as server:
        server.on("*", Reply(status=429, headers={"Retry-After": "12"}))
        caller = Client(SERVICE, None, 20, None, ())
        for _ in range(3):
            with pytest.raises(SourceError):
                caller.get(Host(server.url, Pace(1, 1)), "/", Got.json)
    assert pauses == [12]


def test_a_closed_port_is_named_in_plain_words(server):
    error = refused(closed_url(), query={"api_key": KEY})
    assert error.retryable and "no connection could be made" in str(error) and "api_key" not in str(error)


def test_a_table_that_ends_in_mid_line_is_whole_only_if_its_length_was_stated(server):
    server.on("*", Reply("mw\n1500\n15", headers={"Content-Length": None}), "mw\n1500\n1510")
    assert get(server.url, lambda got: got.rows("mw")) == [{"mw": "1500"}, {"mw": "1510"}]


@pytest.mark.parametrize(
    "large",
    [
        Reply(b"0" * 2**21),
        Reply(b"0" * 2**21, headers={"Content-Length": None}),
        Reply(gzip.compress(b"0" * 2**21), headers={"Content-Encoding": "gzip"}),
        Reply(b"0" * 2**21, 302, {"Location": "/next"}),
    ],
)
def test_a_reply_past_the_cap_is_refused(server, monkeypatch, large):
    monkeypatch.setattr(transport, "MAX_REPLY_BYTES", 2**20)
    error = refused(server.on("*", large).url)
    assert "larger than 1 MB" in str(error) and len(server.requests) == 1


def test_an_archive_past_the_cap_is_refused_even_if_it_understates_its_size(server, monkeypatch):
    monkeypatch.setattr(reply, "MAX_UNPACKED_BYTES", 2**20)
    honest = zipped({"a.csv": b"0" * 2**21})
    assert "unpacks to more than 1 MB" in str(refused(server.on("*", honest).url, Got.members))
    lying = honest.replace(struct.pack("<I", 2**21), struct.pack("<I", 10))
    assert "not a whole zip archive" in str(refused(server.on("*", lying).url, Got.members))


def test_a_key_is_in_no_message_and_no_log(server, caplog):
    caplog.set_level(logging.DEBUG)
    server.on("*", lambda asked: Reply(f"{'x' * 260} no such key {asked.query['api_key']} in {asked.target}", 403))
    error = refused(server.url, query={"api_key": KEY}, secrets=[KEY])
    assert "no such key ***" in str(error) and "api_key=***" in caplog.text
    assert "s3cr3t" not in str(error) + caplog.text and error.__cause__ is None


def test_a_redirect_on_the_same_host_keeps_the_key(server):
    server.on("*", Reply(status=301, headers={"Location": "/moved"})).on(
        "/moved", lambda asked: [asked.headers["X-Key"]]
    )
    assert get(server.url, headers={"X-Key": KEY}, secrets=[KEY]) == [KEY]


def test_only_a_request_with_no_key_and_no_base_url_is_redirected_to_another_host(server):
    with Server() as other:
        other.on("*", [1])
        server.on("*", lambda asked: Reply(status=307, headers={"Location": other.url + asked.target}))
        assert other.url in str(refused(server.url, query={"api_key": KEY}, secrets=[KEY]))
        assert "not followed" in str(refused(server.url, base_url=server.url))
        assert not other.requests
        assert get(server.url) == [1]


def test_a_circle_of_redirects_ends(server):
    assert "more than 5 times" in str(refused(server.on("*", Reply(status=302, headers={"Location": "/"})).url))


@pytest.mark.parametrize("mount", ["", "/mirror"])
@pytest.mark.parametrize("written", ["", "/", "/api", "/api/v1/", "/api/v1/load"])
def test_base_url_may_hold_any_part_of_the_usual_path(server, mount, written):
    server.on(f"{mount}/api/v1/load", [1])
    assert get(closed_url(), base_url=server.url + mount + written) == [1]


def test_a_rate_limit_holds_across_threads():
    pace = Pace(6, 600)
    with ThreadPoolExecutor(4) as pool:
        waits = list(pool.map(lambda _: pace.book(), range(15)))
    assert sorted(round(wait / 600) for wait in waits) == [0] * 6 + [1] * 6 + [2] * 3


def test_requests_keep_the_pace_and_a_retry_does_not_queue_past_its_time_out(pauses, monkeypatch):
    monkeypatch.setattr(client, "_is_loopback", lambda url: False)
    with Server() as server:
        host, caller = (
            Host(server.on("*", [], Reply(status=500)).url, Pace(1, 600)),
            Client(SERVICE, None, 20, None, ()),
        )
        caller.get(host, "/", Got.json)
        with pytest.raises(SourceError):
            caller.get(host, "/", Got.json)
    assert len(server.requests) == 2 and round(pauses[0] / 600) == 1


def test_a_long_retry_after_keeps_other_readers_away_too(server, monkeypatch):
    monkeypatch.setattr(client, "_is_loopback", lambda url: False)
    host = Host(server.on("*", Reply(status=429, headers={"Retry-After": "900"})).url, Pace(10, 1))
    for _ in range(2):
        with pytest.raises(SourceError, match="for a pause of"):
            Client(SERVICE, None, 20, None, ()).get(host, "/", Got.json)
    assert len(server.requests) == 1


def test_a_service_that_takes_one_request_at_a_time_makes_the_second_wait():
    pace = Pace(10, 1, alone=True)
    with pace.sending(0), pytest.raises(SourceError, match="one request at a time"), pace.sending(0):
        pass
    with pace.sending(0):
        pass


@given(st.binary(max_size=60) | st.text('[]{}",:1a\n\t<>', max_size=30).map(str.encode))
def test_any_bytes_are_read_or_refused_in_one_printable_line(body):
    for read in (Got.json, Got.members, lambda got: got.rows("a")):
        try:
            read(Got(200, {}, body))
        except SourceError as error:
            assert str(error).isprintable()
