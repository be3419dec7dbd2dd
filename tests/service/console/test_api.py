import csv
import io
import re
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

import pytest
import requests
from hypothesis import given
from hypothesis import strategies as st

from peakward.service.daemon.web import serving
from peakward.service.day import DAILY
from peakward.service.stages import verify
from peakward.service.store import tables
from support.console import BEARER, ODD, SPIKE, TOKEN, build, configure, site_of, words
from support.http import free_port
from support.utility import Utility

LISTS = ("/zones", "/forecasts", "/forecasts/latest", "/history", "/alerts", "/shaved")
SHAVE = {"zone": "north", "date": "2023-07-10", "from": "15:00", "to": "18:00", "mw": 2.5}


def exported(site, path, **query):
    reply = site.client.get(f"/api/v1{path}", query_string={"format": "csv", **query})
    assert (reply.status_code, reply.mimetype) == (200, "text/csv")
    return list(csv.DictReader(io.StringIO(reply.text)))


def test_the_manual_names_every_route_and_parameter_of_the_index(shared_site):
    manual, routes = (Path(__file__).parents[3] / "docs/api.md").read_text(), shared_site.json("")["routes"]
    assert shared_site.json("/")["routes"] == routes
    for route in routes:
        row = re.search(rf"\| `{route['method']} {re.escape(route['path'])}` .*", manual)[0]
        for name in {*route.get("query", ()), *route.get("body", ())} - {"limit", "page", "format"}:
            assert f"`{name}`" in row


def test_the_curve_is_the_same_in_the_api_in_show_and_in_sql(shared_site):
    hours = shared_site.json("/curves", zone="north")["items"]
    assert hours == shared_site.utility.show()[0]["curve"]
    assert [hour["lead"] for hour in hours] == [lead for lead in range(8) for _ in range(24)]
    viewed = shared_site.utility.rows("SELECT q90 FROM latest_curves ORDER BY starts_at")
    assert [hour["q90"] for hour in hours] == pytest.approx([mw for (mw,) in viewed])
    earlier = exported(shared_site, "/curves", zone="north", lead=2, **{"from": "2023-07-12", "to": "2023-07-12"})
    assert {(hour["lead"], hour["issued_at"]) for hour in earlier} == {("2", "2023-07-11T03:30:00+00:00")}
    assert shared_site.client.get("/api/v1/curves?zone=north&from=2000-01-01").status_code == 400


def test_the_latest_forecast_is_the_one_that_show_prints(shared_site):
    (served,), (shown,) = shared_site.json("/forecasts/latest")["items"], shared_site.utility.show()
    assert served == {name: shown[name] for name in served} == shared_site.call()["forecast"]
    assert served["dispatch"] is True


@pytest.mark.parametrize(("path", "limit"), [("/zones", 1), ("/forecasts", 3), ("/history", 150), ("/alerts", 2)])
def test_following_next_gives_every_item_once(shared_site, path, limit):
    items, address, pages = [], f"/api/v1{path}?limit={limit}", 0
    while address:
        page = shared_site.client.get(address).json
        items, address, pages = items + page["items"], page["next"], pages + 1
    assert pages > 1
    assert items == shared_site.json(path, limit=1000)["items"]


def test_lists_are_narrowed_by_their_filters(shared_site):
    day = {"zone": "north", "from": "2023-07-12", "to": "2023-07-12"}
    issued = [row["issued_at"] for row in shared_site.json("/forecasts", **day)["items"]]
    assert issued == ["2023-07-12T03:30:00+00:00", "2023-07-11T15:30:00+00:00"]
    assert [row["lead"] for row in shared_site.json("/forecasts", lead=3, **day)["items"]] == [3]
    assert [row["date"] for row in shared_site.json("/history", flagged="true")["items"]] == [SPIKE]
    assert {row["kind"] for row in shared_site.json("/alerts", zone=ODD)["items"]} == {"no_forecast"}
    assert [row["name"] for row in shared_site.json("/zones", q="SÜD")["items"]] == [ODD]
    assert shared_site.json("/history", page=1_000_000) == {"items": [], "next": None}


def test_an_export_is_whole_and_keeps_a_name_from_being_a_formula(shared_site):
    assert len(exported(shared_site, "/history")) == len(shared_site.utility.rows("SELECT * FROM days")) > 400
    odd, north = exported(shared_site, "/zones")
    assert (odd["name"], odd["today_state"], odd["today_q50"]) == (f"'{ODD}", "missing", "")
    assert float(north["tomorrow_upper_bound"]) == shared_site.call()["forecast"]["upper_bound"]
    assert exported(shared_site, "/alerts", zone="north", open=1)[0]["deliveries"] == "(log): sent; pager: waiting"


def test_an_export_that_is_too_long_is_refused_and_not_cut_short(shared_site, monkeypatch):
    monkeypatch.setattr("peakward.service.console.api.framing.MAX_CSV_ROWS", 100)
    reply = shared_site.client.get("/api/v1/history?format=csv")
    assert (reply.status_code, "over 100 rows" in reply.json["error"]) == (400, True)
    assert 'page=2>; rel="next"' in shared_site.client.get("/api/v1/history?format=csv&limit=5").headers["Link"]


def test_the_first_acknowledgement_stands(site):
    path = f"/api/v1/alerts/{site.call()['alert_id']}/acknowledge"
    for name in ("Ada", "Bob"):
        reply = site.client.post(path, json={"name": name}, headers=BEARER).json
        assert (reply["acknowledged_by"], reply["acknowledged_at"]) == ("Ada", "2023-07-12T03:30:00+00:00")


def test_corrections_reach_the_history_at_the_next_run(site):
    def post(path, body):
        assert site.client.post(f"/api/v1{path}", json=body, headers=BEARER).status_code == 200

    post("/shaved", SHAVE | {"from": "00:00", "to": "24:00"})
    post("/flags", {"zone": "north", "date": SPIKE, "verdict": "keep", "note": "A real test"})
    assert site.json("/shaved")["items"][0]["starts_at"] == "2023-07-10T05:00:00+00:00"
    replace(DAILY, stages=(verify.STAGE,)).tick(site.runtime)
    days = {day["date"]: day for day in site.json("/history")["items"]}
    assert days["2023-07-10"]["peak_mw"] == pytest.approx(days["2023-07-10"]["metered_peak_mw"] + 2.5)
    assert (days[SPIKE]["usable"], days[SPIKE]["note"]) == (True, "A real test")
    assert "As metered, after shaving" in site.text("/zones/north?view=month")
    assert "Without shaving it would have been" in site.text("/zones/north?date=2023-07-10")
    post("/shaved", SHAVE | {"mw": 0})
    assert site.json("/shaved")["items"] == []


@pytest.mark.parametrize(
    ("address", "status", "says"),
    [
        ("/api/v1/history?page=" + "9" * 30, 400, '"page"'),
        ("/api/v1/history?limit=0", 400, '"limit"'),
        ("/api/v1/history?limit=1&limit=2", 400, "Give it once"),
        ("/api/v1/history?from=2023-02-30", 400, "YYYY-MM-DD"),
        ("/api/v1/history?from=2023-07-02&to=2023-07-01", 400, "Swap them"),
        ("/api/v1/history?zones=north", 400, '"zones" is not known here'),
        ("/api/v1/history?zone=a%00b", 404, "no zone of that name"),
        ("/api/v1/forecasts?lead=nan", 400, '"lead"'),
        ("/api/v1/alerts?before=" + "9" * 19, 400, '"before"'),
        ("/api/v1/alerts?kind=x", 400, "dispatch"),
        ("/api/v1/alerts/%00", 404, "no alert"),
        ("/api/v1/flags", 405, "POST"),
        ("/api/v2", 404, "nothing at this address"),
        ("/?q=%00", 400, "cannot be printed"),
        ("/?page=-1", 400, '"page"'),
        ("/?q=" + "x" * 5000, 414, "too long"),
        ("/zones/north?month=9999-12", 400, "YYYY-MM"),
        ("/zones/%ff%0a", 404, "no zone of that name"),
        ("/studies/%00?zone=north", 404, "no such study"),
        ("/static/..%2faccess.py", 404, "nothing at this address"),
        ("/static/%00", 404, "nothing at this address"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_malformed_address_gets_a_clear_refusal(shared_site, address, status, says):
    reply = shared_site.client.get(address)
    assert reply.status_code == status
    assert says in (reply.json["error"] if address.startswith("/api") else words(reply))


def test_an_address_that_is_not_utf8_is_refused(shared_site):
    assert shared_site.client.get("/", environ_overrides={"QUERY_STRING": "q=\xff"}).status_code == 400


@pytest.mark.parametrize(
    ("body", "status", "says"),
    [
        (SHAVE | {"mw": float("nan")}, 400, '"mw"'),
        (SHAVE | {"mw": True}, 400, '"mw"'),
        (SHAVE | {"mw": "2"}, 400, '"mw"'),
        (SHAVE | {"mw": 10**400}, 400, '"mw"'),
        (SHAVE | {"mw": -1}, 400, "is negative"),
        (SHAVE | {"from": 15}, 400, "HH:MM"),
        (SHAVE | {"date": "2023-08-01"}, 400, "still to come"),
        (SHAVE | {"date": "0001-01-01"}, 400, "YYYY-MM-DD"),
        (SHAVE | {"note": "a\0b"}, 400, "cannot be printed"),
        (SHAVE | {"note": "\ud800"}, 400, "not a JSON object"),
        (SHAVE | {"note": "x" * 501}, 400, "at most 500"),
        (SHAVE | {"note": "x" * 70_000}, 413, "64 KB"),
        (SHAVE | {"zone": "south"}, 404, "no zone"),
        ({"zone": "north"}, 400, '"mw": this is missing'),
        ([SHAVE], 400, "not a JSON object"),
        (b"[" * 50_000, 400, "not a JSON object"),
        (b"\xff", 400, "not a JSON object"),
    ],
    ids=lambda value: ascii(value)[-30:],
)
def test_a_malformed_body_gets_a_clear_refusal(shared_site, body, status, says):
    sent = {"data": body, "content_type": "application/json"} if isinstance(body, bytes) else {"json": body}
    reply = shared_site.client.post("/api/v1/shaved", headers=BEARER, **sent)
    assert reply.status_code == status
    assert says in reply.json["error"]
    assert shared_site.json("/shaved")["items"] == []


def test_forms_that_are_oversized_or_of_the_wrong_kind_are_refused(shared_site):
    post = shared_site.client.post
    assert post("/api/v1/shaved", data=SHAVE, headers=BEARER).status_code == 415
    assert post("/sign-in", data={"name": "x" * 70_000}).status_code == 413
    assert post("/zones/north", data={"token": TOKEN, "form": "other"}).status_code == 400
    assert post("/zones/north", data=SHAVE | {"token": TOKEN, "form": "shaved", "mw": "inf"}).status_code == 400
    assert post("/alerts/20230712-0", data={"token": TOKEN, "name": "Ada"}).status_code == 404
    assert post("/sign-in", data=b"\xff=\xff", content_type="application/x-www-form-urlencoded").status_code == 403
    assert post("/sign-in", data=b"--x\r\nbroken", content_type="multipart/form-data; boundary=x").status_code == 403


NAMES = st.sampled_from(["zone", "q", "page", "limit", "from", "to", "lead", "before", "date", "month", "next", "open"])
VALUES = st.text(max_size=12) | st.integers().map(str) | st.dates().map(str) | st.floats().map(str)


@given(st.dictionaries(NAMES, VALUES, max_size=2))
def test_no_query_makes_the_server_fail(shared_site, query):
    for path in ("/", "/status", "/alerts", "/sign-in", f"/zones/{quote(ODD)}", *(f"/api/v1{each}" for each in LISTS)):
        assert shared_site.client.get(path, query_string=query).status_code in (200, 400, 404)


def test_a_database_that_is_down_is_a_503_in_words(tmp_path):
    utility = Utility(tmp_path, f"postgresql+psycopg://peakward:hidden-word@127.0.0.1:{free_port()}/peakward")
    configure(utility)
    with site_of(utility) as site:
        replies = [site.client.get(path) for path in ("/", "/zones/north", "/alerts", "/status", "/api/v1/history")]
        replies.append(site.client.post("/api/v1/shaved", json=SHAVE, headers=BEARER))
    for reply in replies:
        assert (reply.status_code, "cannot use its database" in reply.text) == (503, True)
        assert "hidden-word" not in reply.text


def test_the_real_server_refuses_large_uploads_and_frees_its_port_when_it_stops(shared_site):
    with serving(shared_site.runtime) as address, requests.Session() as web:
        web.trust_env = False
        reply = web.post(f"{address}/api/v1/shaved", data=iter([b"x" * 40_000] * 2), headers=BEARER)
        assert (reply.status_code, "64 KB" in reply.json()["error"]) == (413, True)
        assert web.get(f"{address}/api/v1/zones/{quote(ODD, safe='')}").json()["name"] == ODD
    with pytest.raises(requests.ConnectionError):
        web.get(f"{address}/healthz")


def test_postgresql_gives_the_same_pages_and_answers(shared_site, postgres_url, tmp_path):
    with site_of(build(tmp_path, postgres_url)) as site:
        for path in ("/forecasts", "/forecasts/latest", "/history", "/zones?q=north"):
            assert site.json(path) == shared_site.json(path)
        assert site.text("/zones/north") == shared_site.text("/zones/north")
        assert "pager webhook Failing." in site.text("/status")
        assert site.client.post("/api/v1/shaved", json=SHAVE, headers=BEARER).status_code == 200
        assert len(exported(site, "/shaved")) == 1
        for address in ("/api/v1/history?page=1000000&format=csv", f"/api/v1/alerts?before={2**62}"):
            assert site.client.get(address).status_code == 200
        check_views(site)


def test_the_views_agree_with_the_api(site):
    check_views(site)


def check_views(site):
    rows = site.utility.rows
    latest, (day, *_) = site.call()["forecast"], site.json("/history")["items"]
    assert rows("SELECT zone, CAST(date AS TEXT), q50, upper_bound, dispatch FROM latest_forecasts") == [
        ("north", "2023-07-12", latest["q50"], latest["upper_bound"], True)
    ]
    verified = "SELECT zone, CAST(date AS TEXT), actual_mw, error_mw, exceeded FROM verified_forecasts"
    assert rows(verified) == [("north", "2023-07-10", day["peak_mw"], day["peak_mw"] - day["q50"], day["exceeded"])]
    site.execute(tables.verifications.update().values(actual_mw=day["upper_bound"] + 1))
    assert rows(verified)[0].exceeded
    site.execute(tables.verifications.update().values(actual_mw=None))
    assert rows(verified) == []
