import time

import pytest

from peakward.service.daemon.web import create_app
from support.console import BEARER, SPIKE, TOKEN, words

SHAVE = {"zone": "north", "date": "2023-07-10", "from": "15:00", "to": "18:00", "mw": 2.5}
VERDICT = {"zone": "north", "date": SPIKE, "verdict": "keep"}


def changes(site):
    """Every request that changes something, as a path and the keyword of its body."""
    alert = site.call()["alert_id"]
    return [
        (f"/api/v1/alerts/{alert}/acknowledge", "json", {"name": "Ada"}),
        ("/api/v1/shaved", "json", SHAVE),
        ("/api/v1/flags", "json", VERDICT),
        (f"/alerts/{alert}", "data", {"name": "Ada"}),
        ("/zones/north", "data", SHAVE | {"form": "shaved"}),
        ("/zones/north", "data", VERDICT | {"form": "flags"}),
    ]


def changed(site):
    counts = ("shaved", "overrules", "alerts WHERE acknowledged_by IS NOT NULL")
    return [site.utility.rows(f"SELECT count(*) FROM {each}")[0][0] > 0 for each in counts]


def test_nothing_changes_without_the_token_or_with_a_wrong_one(site):
    for path, kind, body in changes(site):
        for wrong in ("", TOKEN[:-1], TOKEN + "x", "é" * 20):
            fields = body | {"token": wrong} if kind == "data" else body
            reply = site.client.post(path, headers={"Authorization": f"Bearer {wrong}"}, **{kind: fields})
            assert reply.status_code == (401 if kind == "json" else 403)
        assert site.client.post(f"{path}?token={TOKEN}", **{kind: body}).status_code in (401, 403)
    assert not any(changed(site))


def test_a_get_changes_nothing_even_with_the_token(site):
    for path, _, body in changes(site):
        reply = site.client.get(path, query_string=body | {"token": TOKEN}, headers=BEARER)
        assert TOKEN not in reply.text
    assert not any(changed(site))


def test_with_no_token_set_nothing_can_be_changed_and_only_the_api_names_the_setting(site):
    site.reload(http="")
    for path, kind, body in changes(site):
        reply = site.client.post(path, headers={"Authorization": "Bearer "}, **{kind: body | {"token": ""}})
        assert (reply.status_code, "under [http]" in reply.text) == (403, kind == "json")
    assert site.client.post("/sign-in", data={"name": "Ada", "token": ""}).status_code == 403
    assert "Peakward has no token. Ask whoever set it up" in site.text("/zones/north?view=corrections")
    assert not any(changed(site))


def test_each_form_works_with_the_token_in_its_field(site):
    said = [
        words(site.client.post(path, data=body | {"token": TOKEN}, follow_redirects=True))
        for path, kind, body in changes(site)
        if kind == "data"
    ]
    assert "Acknowledged by Ada , 22:30 CDT" in said[0]
    assert "2.50 MW , Mon 10 Jul, 15:00 CDT to 18:00 CDT" in said[1]
    assert "Kept by hand" in said[2]
    assert all(changed(site))
    assert "Sign out" not in said[2]


def test_a_refused_form_comes_back_filled_in_but_for_the_token(site):
    entries = SHAVE | {"form": "shaved", "to": "14:00", "note": "Bank 2", "resource": "Pumps", "token": TOKEN}
    reply = site.client.post("/zones/north", data=entries)
    assert reply.status_code == 400
    assert "Not done. A dispatch must end after it starts" in words(reply)
    assert 'value="Bank 2"' in reply.text
    assert 'value="Pumps"' in reply.text
    assert TOKEN not in reply.text

    reply = site.client.post("/zones/north", data=entries | {"resource": f"Pumps {TOKEN}"})
    assert reply.status_code == 400
    assert TOKEN not in reply.text


def test_the_cookie_needs_the_key_of_its_own_forms_and_never_serves_the_api(site):
    stale = site.sign_in()
    key = site.sign_in()
    for path, kind, body in changes(site):
        for keyed in ({}, {"form_key": stale}):
            assert site.client.post(path, **{kind: body | keyed}).status_code in (401, 403)
    assert not any(changed(site))
    site.client.post(f"/alerts/{site.call()['alert_id']}", data={"form_key": key})
    assert site.call()["acknowledged_by"] == "Ada"


@pytest.mark.parametrize(
    ("headers", "allowed"),
    [
        ({"Sec-Fetch-Site": "cross-site"}, False),
        ({"Sec-Fetch-Site": "same-site"}, False),
        ({"Origin": "http://other.example"}, False),
        ({"Origin": "http://localhost:8000"}, False),
        ({"Origin": "null"}, False),
        ({"Origin": "http://localhost"}, True),
        ({"Origin": "http://ops.example"}, True),
        ({"Origin": "https://proxy.example", "Sec-Fetch-Site": "same-origin"}, True),
    ],
)
def test_a_form_from_another_site_is_refused_even_with_the_token(site, headers, allowed):
    site.reload(http=f'token = "{TOKEN}"\npublic_url = "http://ops.example"')
    reply = site.client.post("/zones/north", data=SHAVE | {"form": "shaved", "token": TOKEN}, headers=headers)
    assert (reply.status_code, changed(site)[0]) == ((303, True) if allowed else (403, False))


def test_a_sign_in_holds_on_another_replica_until_the_token_changes(site):
    reply = site.client.post("/sign-in", data={"name": "Ada", "token": TOKEN})
    assert {"HttpOnly", "SameSite=Lax"} <= set(reply.headers["Set-Cookie"].split("; "))
    cookie, replica = site.client.get_cookie("peakward").value, create_app(site.runtime).test_client()
    replica.set_cookie("peakward", cookie[:-4] + "AAAA")
    assert "Sign out" not in replica.get("/alerts").text
    replica.set_cookie("peakward", cookie)
    assert "Ada Sign out" in words(replica.get("/alerts"))
    site.reload(http='token = "another-long-token"')
    assert "Sign out" not in replica.get("/alerts").text


def test_a_sign_in_lasts_while_it_is_used_and_lapses_when_it_is_not(site, monkeypatch):
    site.sign_in()
    start = time.time()
    for days, holds in ((20, True), (40, True), (71, False)):
        monkeypatch.setattr(time, "time", lambda days=days: start + days * 86_400)
        assert ("Sign out" in site.text("/alerts")) == holds


def test_a_sign_in_over_https_gets_a_secure_cookie(site):
    reply = site.client.post("/sign-in", data={"name": "Ada", "token": TOKEN}, headers={"Origin": "https://localhost"})
    assert "Secure" in reply.headers["Set-Cookie"].split("; ")


def test_a_sign_in_leads_only_to_this_server(site):
    for asked in ("/status?zone=north", "//other.example", "/\\other.example", "https://other.example", "/\t/x", "/\n"):
        reply = site.client.post("/sign-in", data={"name": "Ada", "token": TOKEN, "next": asked})
        assert reply.location == (asked if "status" in asked else "/") + "#top"


def test_a_private_console_shows_only_its_probes_metrics_and_sign_in(site):
    alert = site.call()["alert_id"]
    site.reload(http=f'token = "{TOKEN}"\nprivate = true')
    rules = [rule.rule for rule in site.client.application.url_map.iter_rules() if "GET" in rule.methods]
    for rule in rules:
        path = rule.replace("<name:name>", "north").replace("<name>", "icon.svg").replace("<alert_id>", alert)
        with site.client.get(path) as reply:
            if rule in ("/metrics", "/healthz", "/readyz", "/sign-in", "/static/<name>"):
                assert reply.status_code == 200
            else:
                assert (reply.status_code, "MW" in reply.text) == (401, False), rule
    assert f'name="next" value="/alerts/{alert}"' in site.client.get(f"/alerts/{alert}").text
    assert site.json("/zones")["items"]
    site.sign_in()
    assert site.client.get("/api/v1/history?format=csv").status_code == 200
    site.client.post("/sign-out")
    assert site.client.get("/").status_code == 401


def test_a_token_pasted_into_a_name_or_a_note_is_neither_stored_nor_shown(site):
    for path, kind, body in changes(site):
        pasted = body | {"name" if "name" in body else "note": f"is {TOKEN}"}
        reply = site.client.post(path, headers=BEARER, **{kind: pasted})
        assert (reply.status_code, TOKEN in reply.text) == (400, False)
    assert TOKEN not in site.client.post("/sign-in", data={"name": TOKEN, "token": "Ada"}).text
    assert not any(changed(site))
