import html
import re
from datetime import date
from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sqlalchemy import event

from peakward.service.alerts.watch import watch
from peakward.service.console.pages.charts import Scale
from peakward.service.day import DAILY
from peakward.service.store import tables
from support.console import ODD, TOKEN, clone_zone, words, zone_table
from support.utility import ZONE


def zone_names(reply):
    return [html.unescape(name) for name in re.findall(r"<h2><a [^>]*>([^<]*)</a>", reply.text)]


def test_the_overview_gives_the_call_with_its_figures_and_puts_it_first(shared_site):
    forecast, text = shared_site.call()["forecast"], shared_site.text("/")
    window = f"{forecast['window_start']:02}:00–{forecast['window_end']:02}:00"
    assert f"Nothing to do Next: a call tomorrow, {window}." in text
    figures = f"Expected {forecast['q50']:.1f} MW , upper bound {forecast['upper_bound']:.1f}."
    assert f"Tomorrow, Wed 12 Jul Dispatch {window} {figures}" in text
    assert re.search(r"Bound exceeded on \d of 1 day ", text)
    assert "As of Tue 11 Jul, 22:30 CDT" in text
    assert zone_names(shared_site.client.get("/")) == ["north", ODD]


def test_a_call_moves_through_its_day(site):
    forecast = site.call()["forecast"]
    start, end = forecast["window_start"], forecast["window_end"]
    for time, state, word in (
        (f"{start - 1:02}:59", "dispatch", f"Start shaving at {start}:00, in 1 min."),
        (f"{start:02}:00", "shave_now", "Shave now"),
        (f"{end:02}:00", "ended", "Stop shaving"),
    ):
        site.at(f"2023-07-12T{time}-05:00")
        assert site.json("/zones/north")["today"]["state"] == state
        assert word in site.text("/")


def test_an_undecided_day_shows_an_outlook_until_its_forecast_is_overdue(site):
    site.at("2023-07-12T09:00-05:00")
    assert "Not decided yet due at 10:00" in site.text("/zones/north")
    assert site.call()["forecast"]["lead"] == 2
    assert "Stale forecast" not in site.text("/zones/north")
    site.at("2023-07-12T10:45-05:00")
    assert site.call()["state"] == "missing"
    assert "Stale forecast: a newer one was due 45 min ago." in site.text("/")


def test_a_withdrawn_call_reads_as_a_stand_down(site):
    site.execute("UPDATE calls SET state = 'withdrawn' WHERE date = '2023-07-12'")
    assert "Tomorrow, Wed 12 Jul Stood down Do not shave." in site.text("/")
    assert "0 called" in site.text("/")
    site.at("2023-07-12T09:00-05:00")
    assert "Stood down Do not shave. The call for 1" in site.text("/")


def test_old_data_and_a_low_capacity_are_said_in_words(site):
    site.reload(zones=ZONE + "capacity_mw = 50")
    assert "The bound for Wed 12 Jul is above the capacity of 50.0 MW." in site.text("/")
    assert "Stale load" not in site.text("/")
    site.at("2023-07-15T12:00-05:00")
    assert "Stale load: the newest is 3 days old." in site.text("/")


def test_the_zone_page_explains_the_forecast(shared_site):
    forecast, reply = shared_site.call()["forecast"], shared_site.client.get("/zones/north?date=2023-07-12")
    text, parts = words(reply), forecast["explanation"]
    assert forecast["reason"] in text
    assert f"Baseline {parts['baseline_mw']:.1f}" in text
    assert f"Weather +{parts['weather_mw']:.1f}" in text
    assert f"Peak to beat, {forecast['peak_to_beat_mw']:.1f}" in text
    assert shared_site.json("/zones/north")["records"][0]["text"] in shared_site.text("/zones/north?view=record")
    assert "Wed 5 Jul Spike 900.0 Left out" in shared_site.text("/zones/north?view=corrections")
    assert len(re.findall(r'<svg role="img" aria-label="[^"]{30}', reply.text)) == 2


def test_the_record_gives_the_curves_error_by_hour_and_by_lead(shared_site):
    scores, text = shared_site.json("/zones/north")["curve_scores"], shared_site.text("/zones/north?view=record")
    assert len(scores["by_hour"]) == 24
    for label, one in (("17:00", scores["by_hour"]["17"]), ("range 1", scores["by_lead"]["1"])):
        assert f"{label} {one['mae_percent']:.1f}% {one['mae_mw']:.1f}" in text


def test_routine_summaries_stay_out_of_the_list_of_alerts_until_asked_for(site):
    title = site.json(f"/alerts/{site.call()['alert_id']}")["title"]
    assert title in site.text("/alerts")
    site.execute("UPDATE alerts SET kind = 'summary'")
    assert title not in site.text("/alerts")
    assert title in site.text("/alerts?kind=summary")


def test_no_page_shows_a_setting_or_runs_two_sentences_together(site):
    failure = 'the load source failed: a.csv, line 3: Set date_order = "dmy" for this source.'
    site.execute(tables.forecasts.update().values(degraded=[failure]))
    site.reload(http="")
    views = ("view=today", "view=month", "view=record", "view=corrections", "view=override", "date=2023-07-10")
    for address in ("/", "/sign-in", "/zones/north?date=2023-07-12", *(f"/zones/north?{view}" for view in views)):
        text = site.text(address)
        assert not re.findall(r"\[\w+(?:\.\w+)*\]|\b[a-z]+_[a-z]+\b|\w = ", text), address
        assert not re.findall(r"\w[.,:][A-Z]\w*", text), address


def test_status_folds_away_a_cause_since_it_may_name_a_setting(site):
    cause = "a.csv, line 3: Set date_order for this source."
    for table, column in (("sources", "error"), ("stages", "error"), ("stage_runs", "detail")):
        site.execute(f"UPDATE {table} SET {column} = '{cause}'")
    site.execute("UPDATE stage_runs SET outcome = 'failed'")
    page = site.client.get("/status?zone=north").text
    assert cause in page
    assert "date_order" not in re.sub(r"<details id=[^>]*>.*?</details>", "", page, flags=re.S)


def test_the_chart_draws_each_sound_peak_on_an_axis_that_a_spike_does_not_stretch(shared_site):
    chart = re.search(r'class="plot month">.*?</svg>', shared_site.client.get("/zones/north?view=month").text, re.S)[0]
    ticks = {float(y): float(mw) for y, mw in re.findall(r'y="([\d.]+)%" dx="-8" dy="4"[^>]*>([\d.]+)<', chart)}
    drawn = [ticks[0] - float(y) / 100 * (ticks[0] - ticks[100]) for y in re.findall(r'"actual" \S+ cy="(.+?)%', chart)]
    days = shared_site.json("/history", zone="north", **{"from": "2023-07-01"})["items"]
    assert drawn == pytest.approx([day["peak_mw"] for day in reversed(days) if day["usable"]], abs=0.05)
    assert len(drawn) == 9
    assert ticks[0] < 400


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=5))
def test_an_axis_holds_its_values_between_distinct_labels(values):
    scale = Scale.covering(values)
    assert scale.ticks[0] - 1e-6 <= min(values) <= max(values) <= scale.ticks[-1] + 1e-6
    assert 2 <= len({scale.label(tick) for tick in scale.ticks}) == len(scale.ticks) <= 8


def test_earlier_months_and_empty_ones_can_be_seen(shared_site):
    assert "Thu 1 Dec" in shared_site.text("/zones/north?month=2022-12")
    assert "There is no peak and no forecast in this month." in shared_site.text("/zones/north?month=2199-12")
    assert "No forecast was published for this day." in shared_site.text("/zones/north?date=2023-07-02")


def test_a_zone_with_other_settings_and_no_weather_has_a_page_too(site, built):
    plain = zone_table("plain", built.folder / "load.csv") + '[zones.dispatch]\npolicy = "local-peak"\n'
    paper = ZONE.replace('path = "', f'path = "{built.folder}/').replace("north", "paper")
    site.reload(zones=plain + paper + '[zones.forecast]\nmodel = "triangular"\n')
    assert DAILY.tick(site.runtime) == 0
    assert "likelihood of a local peak" in site.text("/zones/plain")
    assert "by the triangular model" in site.text("/zones/paper")


def test_settled_peaks_are_listed_and_ringed_on_their_months_chart(site):
    june = {
        "zone_id": site.runtime.zone_ids["north"],
        "period_start": date(2023, 6, 1),
        "period_end": date(2023, 6, 30),
    }
    for day, called, shaved in ((5, True, True), (6, True, False), (7, False, False)):
        peak = {"date": date(2023, 6, day), "peak_mw": 120, "called": called, "shaved": shaved}
        site.execute(tables.period_peaks.insert().values(june | peak))
    reply = site.client.get("/zones/north?month=2023-06")
    assert "Wed 7 Jun 120.0 Missed Tue 6 Jun 120.0 Called, but outside the window Mon 5 Jun 120.0 Called, and" in words(
        reply
    )
    assert len(re.findall(r'<circle class="bill" cx="[\d.]+%"', reply.text)) == 3


def test_a_degraded_forecast_and_an_exceeded_bound_are_trouble(site):
    site.execute(tables.forecasts.update().values(degraded=["no <weather> forecast"], upper_bound=1))
    watch(site.runtime)
    assert "Degraded forecast for Wed 12 Jul: no <weather> forecast." in site.text("/")
    assert "The load exceeded its bound on Tue 11 Jul." in site.text("/")
    assert "Degraded. No <weather> forecast." in site.text("/zones/north?date=2023-07-12")


def test_status_and_alerts_say_what_is_failing_and_why(shared_site):
    status = shared_site.text("/status")
    assert "pager webhook Failing." in status
    assert "<i>gone</i>.csv" in status
    assert "Publish Failed" in status
    assert "Published 2023-07-12" in shared_site.text("/status?zone=north")
    assert "(log) sent pager failing Not acknowledged" in shared_site.text("/alerts?zone=north&kind=dispatch&open=1")
    assert "next at" in shared_site.text(f"/alerts/{shared_site.call()['alert_id']}")


def test_an_alert_that_no_longer_holds_says_so(site):
    address = f"/alerts/{site.call()['alert_id']}"
    site.at("2023-07-13T08:00-05:00")
    assert "Over. This stopped mattering at Wed 12 Jul" in site.text(address)
    site.execute("UPDATE alerts SET ended_at = created_at")
    assert "Do not act on it." in site.text(address)


def test_every_link_leads_somewhere_and_no_page_holds_markup_from_a_user_or_the_token(site):
    site.add_study("<p>Report</p>")
    key = site.sign_in("<u>Ada</u>")
    site.client.post(f"/alerts/{site.call()['alert_id']}", data={"form_key": key})
    shave = {"form": "shaved", "zone": "north", "date": "2023-07-10", "from": "15:00", "to": "18:00", "mw": "2"}
    site.client.post("/zones/north", data=shave | {"note": "<u>note</u>", "form_key": key})
    seen, waiting, pages = set(), ["/"], ""
    while waiting:
        if (address := waiting.pop()) in seen or re.search(
            r"month=2023-0[1-5]|date=2023-0(6|7-0[1-8]|7-[23]|7-1[4-9])", address
        ):
            continue
        seen.add(address)
        with site.client.get(address) as reply:
            assert reply.status_code == 200, address
            assert "default-src 'none'" in reply.headers["Content-Security-Policy"]
            if reply.mimetype == "text/html":
                pages += reply.text
                waiting += map(html.unescape, re.findall(r'(?:href|src)="([^"#]+)', reply.text))
    assert len(seen) > 25
    assert all(address.startswith("/") for address in seen)
    for markup in ("<script>", "<i>", "<u>Ada", "<u>note", "<b>"):
        assert markup not in pages
        assert html.escape(markup) in pages
    assert TOKEN not in pages


def test_any_printable_name_has_its_own_page(site):
    names = ["a/b", "/a//b/", "a/../b", ".", "..", "100%", "a%2Fb", " a ", "a+b&c=d", "a\\b", "東京"]
    site.reload(zones="".join(map(zone_table, names)))
    links = re.findall(r'<h2><a href="([^"]*)"', site.client.get("/").text)
    for name, address in zip(names, links, strict=True):
        assert f"<h1>{html.escape(name)}</h1>" in site.client.get(html.unescape(address)).text
        assert site.json(f"/zones/{quote(name, safe='')}")["name"] == name


def test_a_stored_study_is_listed_and_served_in_a_sandbox(site):
    site.add_study("<p>Report</p>")
    assert "Annual peak: the full report Expect <b>150</b> MW." in site.text("/zones/north?view=record")
    reply = site.client.get("/studies/annual-peak?zone=north")
    assert reply.text == "<p>Report</p>"
    assert reply.headers["Content-Security-Policy"].startswith("sandbox; default-src 'none'")
    assert site.client.get("/studies/design-day?zone=north").status_code == 404


def test_a_fleet_is_ranked_searched_and_paged_in_a_fixed_number_of_queries(site):
    statements = []
    event.listen(site.runtime.store.engine, "before_cursor_execute", lambda *given: statements.append(given[2]))
    feeders = [f"Feeder {number:02}" for number in range(60)]
    site.reload(zones="".join(map(zone_table, feeders[:5])) + ZONE)
    site.runtime.prepare()
    statements.clear()
    site.client.get("/")
    for_six = len(statements)

    site.reload(zones="".join(map(zone_table, [*feeders, "broken"])) + ZONE)
    clone_zone(site.runtime, "north", feeders)
    quiet = "SELECT id FROM zones WHERE name LIKE 'Feeder%' AND name <> 'Feeder 59'"
    site.execute(f"DELETE FROM calls WHERE zone_id IN ({quiet})")
    statements.clear()
    first = zone_names(site.client.get("/"))
    assert len(statements) == for_six
    assert first[:4] == ["north", "Feeder 59", "broken", "Feeder 00"]
    rest = [name for page in (2, 3) for name in zone_names(site.client.get(f"/?page={page}"))]
    assert sorted(first + rest) == [*feeders, "broken", "north"]
    assert "Page 3 of 3" in site.text("/?page=900")
    assert zone_names(site.client.get("/?show=calls")) == ["north", "Feeder 59"]
    assert zone_names(site.client.get("/?q=07+feeder")) == ["Feeder 07"]
    assert "No zone matches “<x>”" in site.text("/?q=<x>")


def test_links_carry_the_path_of_the_public_address_whether_or_not_a_proxy_strips_it(site):
    site.reload(http='public_url = "https://ops.example/tools/peakward/"')
    for path in ("/", "/tools/peakward", "/tools/peakward/alerts"):
        links = re.findall(r'(?:href|src|action)="([^"#]+)', site.client.get(path).text)
        assert len(links) > 8
        assert all(link.startswith("/tools/peakward/") for link in links)
    assert site.client.get("/healthz").status_code == 200


def test_a_stuck_scheduler_is_on_every_page(site):
    site.runtime.progressed_at -= 3600
    assert "The scheduler is stuck." in site.text("/alerts")


def test_a_call_on_a_day_without_a_forecast_is_marked_in_the_month(site):
    marks = site.text("/zones/north?view=month").count("▼")
    site.execute("UPDATE calls SET date = '2023-07-02' WHERE date = '2023-07-12'")
    assert site.text("/zones/north?view=month").count("▼") == marks > 1
