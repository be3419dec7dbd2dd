import hmac
from datetime import date
from urllib.parse import parse_qs

import pytest
import requests
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from peakward.service.alerts.phrases import fit, megawatts, span
from peakward.service.config.alerts import Channel
from peakward.service.store.calls import Window
from support.alerts import Mailbox, alertmanager, channel, zone
from support.cli import peakward
from support.daemon import eventually
from support.http import Reply, free_port

TITLE = "DISPATCH north, Tue 11 Aug, 15:00-18:00 CDT"


@pytest.fixture
def provider(server, monkeypatch):
    """Takes the requests of services whose address Apprise fixes, so that none leaves the machine."""
    send = requests.Session.send

    def to_loopback(session, request, **options):
        request.url = server.url + request.path_url
        return send(session, request, **options | {"proxies": {}})

    monkeypatch.setattr(requests.Session, "send", to_loopback)
    return server


@pytest.fixture
def mailbox():
    mailbox = Mailbox()
    mailbox.server.start()
    yield mailbox
    mailbox.server.stop()


def test_the_webhook_is_flat_and_signed(room, server):
    room.configure(channel("desk", server.url, 'secret = "open sesame"'), top='http.public_url = "https://desk.test/"')
    room.issue("10 22:00")
    room.deliver()
    [request] = server.requests
    body = request.json()
    assert (
        request.headers["X-Peakward-Signature"] == "sha256=" + hmac.digest(b"open sesame", request.body, "sha256").hex()
    )
    assert request.headers["Idempotency-Key"] == body["id"]
    assert body["text"].endswith(f"peakward alerts ack {body['id']}\nhttps://desk.test/alerts/{body['id']}")
    expected = {
        **{"kind": "dispatch", "severity": "critical", "zone": "north", "date": "2026-08-11", "title": TITLE},
        **{"created_at": "2026-08-11T03:00:00+00:00", "expires_at": "2026-08-11T23:00:00+00:00"},
        **{"dispatch": True, "window_start": 15, "window_end": 18, "q50": 25310, "upper_bound": 26900, "degraded": []},
    }
    assert body.items() >= expected.items()


def test_mail_goes_through_smtp_as_plain_text_once_the_server_takes_it(room, mailbox):
    name = "<b>Süd</b> & co"
    room.configure(channel("mail", mailbox.url), zones=zone(name))
    room.issue("10 22:00", name=name)
    mailbox.refusing = True
    assert room.deliver() == 1
    mailbox.refusing = False
    assert room.deliver("10 22:01") == 0
    [message], [alert] = mailbox.messages, room.alerts()
    assert (message["Subject"], message["X-Peakward-Id"]) == (TITLE.replace("north", name), alert.id)
    assert (message.get_content_type(), message.get_content().splitlines()) == ("text/plain", alert.body.splitlines())


def test_a_wrong_address_does_not_repeat_the_alert_to_the_others(room, mailbox):
    room.configure(channel("mail", f"{mailbox.url},boss@example.org,shift@example.org"))
    room.issue("10 22:00")
    mailbox.unknown = {"desk@example.org"}
    assert room.deliver() == room.deliver("10 22:01") == 1
    mailbox.unknown = set()
    assert room.deliver("10 22:02") == 0
    assert sorted(message["To"].partition("@")[0] for message in mailbox.messages) == ["boss", "desk", "shift"]


def test_alertmanager_gets_a_call_again_after_its_restart_and_resolves_it_on_a_stand_down(room, server, tmp_path):
    port = free_port()
    room.configure(channel("am", f"http://127.0.0.1:{port}", 'type = "alertmanager"'))
    room.issue("10 10:00")
    with alertmanager(tmp_path, port, server.url) as active:
        assert room.deliver() == 0
        [call] = active()
        assert (
            call["labels"].items() >= {"alertname": "PeakwardDispatch", "zone": "north", "date": "2026-08-11"}.items()
        )
        assert eventually(lambda: server.requests)[0].json()["commonAnnotations"]["summary"] == TITLE
    assert room.deliver("10 10:01") == 1
    with alertmanager(tmp_path, port, server.url) as active:
        assert active() == []
        room.deliver("10 10:02")
        assert [alert["fingerprint"] for alert in active()] == [call["fingerprint"]]
        room.issue("10 22:00", None)
        room.deliver()
        assert [alert["labels"]["alertname"] for alert in active()] == ["PeakwardStandDown"]
        room.deliver("11 18:00")
        assert active() == []
    assert room.deliver("11 19:00") == 0
    assert room.metrics("am")["sent_total"] == 2
    assert [each.error for each in room.deliveries("am")] == [None, None]


def test_a_stand_down_resolves_the_incident_at_pagerduty_even_if_the_first_try_fails(room, provider):
    room.configure(channel("pager", "pagerduty://routing-key@api-key"))
    room.issue("10 10:00")
    room.deliver()
    room.deliver("10 12:00")
    room.issue("10 22:00", None)
    provider.on("*", "ok", Reply(status=500), "ok")
    assert [room.deliver(time) for time in ("10 22:00", "10 22:01", "10 23:00")] == [1, 0, 0]
    call, stand_down = (alert.id for alert in room.alerts())
    events = [request.json() for request in provider.requests]
    assert [(event["event_action"], event["dedup_key"]) for event in events] == [
        ("trigger", call),
        ("trigger", stand_down),
        ("resolve", call),
        ("resolve", call),
    ]
    assert events[0]["payload"]["summary"].startswith(TITLE) and events[0]["payload"]["severity"] == "critical"


@pytest.mark.parametrize("name", ["north", "n" * 100], ids=["short", "longest"])
def test_an_sms_is_one_part_with_the_call_first(room, provider, name):
    url = f"twilio://AC{'a' * 32}:{'b' * 32}@15005550006/15005550007"
    room.configure(channel("sms", url), zones=zone(name))
    room.issue("10 22:00", name=name)
    assert room.deliver() == 0
    [text] = parse_qs(provider.requests[0].body.decode())["Body"]
    assert len(text) <= 160 and text.isascii() and text.startswith(TITLE.replace("north", name))
    assert text.endswith("peak to beat 24,880 (4 Aug)." if name == "north" else "...")


def test_a_long_cause_is_cut_to_fit_teams(room, provider):
    room.configure(channel("teams", "workflows://flows.test:443/workflow/signature"))
    room.issue("10 22:00", None, degraded=["the load source is down: " + "a_b*c is odd. " * 130])
    assert room.deliver() == 0
    [request] = provider.requests
    title, body = (part["text"] for part in request.json()["attachments"][0]["content"]["body"] if "text" in part)
    assert title.startswith("DEGRADED FORECAST north") and 900 < len(body) <= 1000
    assert body.replace("\\", "").endswith("a_b*c is odd.")


FLOW = "/powerautomate/automations/direct/cu/08/workflows/abc123/triggers/manual/paths/invoke"
TEAMS_HOST = "default1.2.environment.api.powerplatform.com:443"
TEAMS = f"https://{TEAMS_HOST}{FLOW}?api-version=1&sp=%2Ftriggers%2Fmanual%2Frun&sv=1.0&sig=s1gnature"


@pytest.fixture
def shown(provider):
    """What Teams shows. Its workflow has one path, accepts any JSON there, and posts only Adaptive Cards."""
    cards = []

    def flow(asked):
        if asked.query.get("sig") != "s1gnature":
            return Reply(status=401)
        cards.extend(
            each["content"] for each in asked.json().get("attachments", []) if "adaptive" in each["contentType"]
        )
        return Reply(status=202)

    provider.on(FLOW, flow)
    return cards


@pytest.mark.parametrize(
    ("url", "rest"), [(TEAMS, 'type = "apprise"'), (f"workflows://{TEAMS_HOST}/abc123/s1gnature?pa=yes&route=08", "")]
)
def test_teams_shows_a_call_sent_to_either_documented_address(room, shown, url, rest):
    room.configure(channel("teams", url, rest))
    room.issue("10 22:00")
    assert room.deliver() == 0
    assert [TITLE in str(card).replace("\\", "") for card in shown] == [True]


def test_a_teams_address_without_a_type_stays_a_webhook_and_is_warned_of(room, shown):
    room.configure(channel("teams", TEAMS))
    for command in (["alerts", "test"], ["check"]):
        out = peakward(*command, "-c", room.path).out
        assert 'Add type = "apprise"' in out and "delivered" not in out and "s1gnature" not in out
    assert not shown
    room.configure(channel("teams", TEAMS, 'type = "webhook"'))
    assert peakward("alerts", "test", "-c", room.path).out == "teams: delivered\n"


def test_a_web_address_that_apprise_does_not_know_cannot_be_given_to_it(server):
    with pytest.raises(ValidationError, match="does not know this web address"):
        Channel(name="desk", url=f"{server.url}/hook", type="apprise")


def test_a_zone_name_cannot_ping_a_slack_channel(room, provider):
    room.configure(channel("slack", "slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ"), zones=zone("<!channel>"))
    room.issue("10 22:00", name="<!channel>")
    assert room.deliver() == 0
    body = provider.requests[0].body.decode()
    assert "&lt;!channel&gt;" in body and "<!channel>" not in body


@given(st.lists(st.sampled_from(["26,900", "0.25", "MW.", "peak;", "at", "most.\n"]), min_size=1), st.integers(-5, 60))
def test_fitted_text_is_a_start_that_cuts_no_figure(words, room):
    text = " ".join(words)
    fitted = fit(text, room)
    kept = [word.rstrip(".;") for word in fitted.split()]
    assert len(fitted) <= max(room, 0) and (fitted == text or len(text) > room)
    assert kept == [word.rstrip(".;") for word in text.split()[: len(kept)]]


def test_figures_suit_the_size_of_the_zone():
    assert [megawatts(mw) for mw in (25310.4, 412.26, 4.126, 0.4126)] == ["25,310", "412.3", "4.13", "0.413"]


def test_hours_name_the_clock_that_they_are_on():
    for hours, timezone, text in (
        ((1, 4), "America/Chicago", "01:00 CST-04:00 CDT"),
        ((21, 24), "America/Sao_Paulo", "21:00-24:00 UTC-03"),
    ):
        assert span(Window.of_hours(date(2026, 3, 8), *hours, timezone), timezone) == text
