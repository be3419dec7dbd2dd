"""The Today view, the day's page and the operator's buttons, on a day that the daemon's own stages follow."""

import html
import re
from datetime import UTC, date, datetime, timedelta
from types import SimpleNamespace

import pytest

from peakward.service.config.schema import Zone
from peakward.service.console.fleet import DayState
from peakward.service.console.pages.load_chart import plot
from peakward.service.console.times import span, window
from peakward.service.console.today import Today
from peakward.service.console.trace import Point, Range
from peakward.service.reports.wording import in_unit, pushes
from peakward.service.store.calls import Window
from support.billed import CHARGE, HEATERS
from support.console import words
from support.peak_day import TOKEN, PeakDay, at
from support.utility import HOT_DAY, ZONE


@pytest.fixture
def unstarted(tmp_path, fitted_folder, no_trial):
    with PeakDay(tmp_path, fitted_folder, "notice_minutes = 60") as day:
        yield day


@pytest.fixture
def day(unstarted):
    return unstarted.eve()


def read(day, query=""):
    reply = day.client.get(f"/zones/north{query}")
    assert reply.status_code == 200, reply.text
    return words(reply)


def advice(day):
    line = re.search(r'<p class="advice">.*?</p>', day.client.get("/zones/north").text, re.S)[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", line)).split())


def update(day):
    return day.client.get("/api/v1/updates").json["items"][0]


def press(day, action, **fields):
    form = {"form": "override", "zone": "north", "action": action, "name": "Ana", "reason": "<i>crew</i> on site"}
    address = f"/zones/north?view=override&action={action}"
    return day.client.post(address, data=form | {"token": TOKEN} | fields, follow_redirects=True)


def test_one_line_says_what_to_do_through_a_peak_day_and_its_page_tells_the_story_afterwards(day):
    day.tick(6)
    assert re.fullmatch(
        r"Watch 1\d:00–\d\d:00 Do not shave yet. A firm call would come at 1\d:00, in \d+ h.", advice(day)
    )
    said = {hour: advice(day.tick(hour)) for hour in range(13, 22)}
    (call,) = day.calls()
    opens, closes = call.hours("America/Chicago")
    assert re.fullmatch(rf"Dispatch {opens}:00–\d\d:00 Start shaving at {opens}:00, in 1 h.", said[opens - 1])
    assert said[closes - 1] == f"Shave now Stop at {closes}:00, in 1 h."
    assert said[closes] == f"Stop shaving The call ended at {closes}:00."
    assert said[21].startswith(f"Nothing to do The call ended at {closes}:00.")

    peak = update(day)["today_peak_mw"]
    assert f"Peak to beat {peak:.1f} MW set today Today’s peak {peak:.1f} MW" in read(day)
    assert f"Peak to beat, {peak:.1f}" in read(day, "?view=month")

    story = read(day.tick(4, days=1), f"?date={HOT_DAY}")
    (forecast,) = day.client.get(f"/api/v1/forecasts?from={HOT_DAY}&to={HOT_DAY}&limit=1").json["items"]
    assert f"Yesterday, Wed 12 Jul ← Tue 11 Jul Thu 13 Jul → Forecast {forecast['q50']:.1f} MW" in story
    assert f"Called {opens}:00–{closes}:00 Happened {peak:.1f} MW at" in story
    assert "The peak fell inside the call." in story
    assert re.search(r"step by step .* Watch, .* Called, .* Running, .* Ended, ", story)
    grounds = next(each for each in day.updates() if each.made_at == call.called_at)
    assert f"12 Jul, {opens - 1}:00 CDT {grounds.load_mw:.1f} {grounds.peak_q50:.1f} " in story


def test_the_line_says_when_the_battery_runs_before_or_after_a_call():
    zone = Zone(name="a", timezone="America/Chicago", load={"source": "file", "path": "a.csv"})
    call = SimpleNamespace(starts_at=at("15:00"), ends_at=at("18:00"), window=(at("15:00"), at("18:00")), called_at=1)
    schedule = SimpleNamespace(battery_run=Window(at("14:00"), at("19:00")))

    def said(state, time):
        today = DayState(HOT_DAY, state, call=call, schedule=schedule)
        line = Today(SimpleNamespace(zone=zone, today=today), at(time) + timedelta(seconds=20)).advice
        return " ".join(f"{line.headline}: {line.next}".split())

    assert said("dispatch", "13:00") == "Dispatch 15:00–18:00: Start shaving at 15:00, in 2 h. Battery from 14:00."
    assert said("shave_now", "16:30") == "Shave now: Stop at 18:00, in 1 h 30 min. Battery until 19:00."
    assert said("ended", "18:00") == "Run the battery: Until 19:00, in 1 h. The call has ended: restore the load."
    schedule.battery_run = Window(at("17:00"), at("19:00"))
    assert said("shave_now", "16:30") == "Shave now: Stop at 18:00, in 1 h 30 min. Battery 17:00–19:00."


def test_a_day_whose_peak_was_shaved_below_a_later_hour_was_still_caught(day):
    shaved = (at("16:00"), at("18:00"))
    day.change_load(lambda load: load.assign(mw=load["mw"] - 14 * load["timestamp"].between(*shaved)))
    day.override("15:00", "force", until="19:00", **{"from": "16:00"})
    day.configure(f"{CHARGE}{HEATERS.replace('mw = 3', 'mw = 14')}")
    story = read(day.tick(4, days=1), f"?date={HOT_DAY}")
    assert "Happened 134.4 MW at 19:00 Without shaving it would have been 144.3 MW at 17:00." in story
    assert "The peak fell inside the call." in story


def test_the_figures_are_the_newest_reading_and_update_in_the_console_and_in_show(day):
    now = update(day.tick("13:20"))
    text = read(day)
    assert f"Load now {now['load_mw']:.1f} MW 20 min ago Peak to beat {now['peak_to_beat_mw']:.1f} MW" in text
    assert f"Expected peak {now['peak_q50']:.1f} MW likely {now['peak_q10']:.1f} to {now['peak_q90']:.1f}" in text
    assert f"Chance {now['chance']:.0%} that today sets the bill" in text
    assert "stale" not in text
    shown = day.utility.command("show", "--now", at("13:20").isoformat()).out
    assert f"Load {now['load_mw']:.1f} MW at 13:00. As of 13:20, a {now['chance']:.0%} chance" in shown
    assert len(re.findall(r"^ +\d\d:00 +[\d.]+ +[\d.]+ +[\d.]+ +-*o-* *$", shown, re.M)) == 24


def test_the_load_that_is_shown_is_as_a_ruling_has_mended_it(unstarted):
    def settle(*ruling):
        result = day.utility.command("flags", "settle", *ruling, "--now", at("13:00").isoformat())
        assert result.status == 0, result.err

    day = unstarted
    day.scale(0.5, "11:00")
    day.tick(13)
    settle("factor", "--factor", 2, "--from", "2023-07-12T11:00")
    assert "Load now 100.0 MW" in read(day.tick(13))
    settle("false", "--from", "2023-07-12T08:00", "--to", "2023-07-12T09:00")
    assert "So far 104.4 MW at 09:00" in read(day, f"?date={HOT_DAY}")


def test_load_that_stops_or_looks_wrong_is_said_even_if_the_daemon_has_stopped_too(unstarted):
    day = unstarted
    day.scale(None, since="09:00")
    stale = "The load is stale. Nothing has come since 09:00 CDT, so the last plan stands."
    assert stale not in read(day.eve().tick(9))
    day.runtime.set_time = at("09:30")
    assert "Today is not being followed. The figures and the plan are from 09:00 CDT." in read(day)
    day.runtime.set_time = at("12:00")
    assert stale in read(day)
    assert stale in read(day.tick(12))
    assert "Stale load" not in read(day)
    assert "Stale load: the newest is 3 h old." in words(day.client.get("/status"))
    day.scale(3, since="12:00")
    assert "The load looks wrong. The last plan stands" in read(day.tick(13))
    assert advice(day).startswith("Watch")


def test_the_buttons_force_extend_hold_and_stop_with_a_name_and_a_reason(day):
    def buttons():
        return re.findall(r"action=(\w+)", day.client.get("/zones/north").text)

    day.tick("09:10")
    assert buttons() == ["force", "hold", "stop"]
    assert "That cannot be done" in read(day, "?view=override&action=extend")
    assert 'name="until" required value="12:10"' in day.client.get("/zones/north?view=override&action=force").text

    refused = press(day, "force", until="08:00")
    assert (refused.status_code, "08:00 CDT on Wed 12 Jul has passed" in refused.text) == (400, True)
    assert 'value="&lt;i&gt;crew&lt;/i&gt; on site"' in refused.text
    assert press(day, "force", until="11:00", reason="").status_code == 400
    assert press(day, "force", until="11:00", token="wrong").status_code == 403
    assert advice(day).startswith("Watch")

    assert "Forced until 11:00 by Ana , 09:10 CDT: <i>crew</i> on site" in words(press(day, "force", until="11:00"))
    assert (advice(day), buttons()) == ("Shave now Stop at 11:00, in 1 h 50 min.", ["extend", "hold", "stop"])
    press(day.tick("09:20"), "extend", until="11:30")
    assert advice(day) == "Shave now Stop at 11:30, in 2 h 10 min."
    press(day.tick("09:30"), "hold", until="10:00")
    assert advice(day) == "On hold Do not shave before 10:00, in 30 min."
    assert "Held until 10:00 by Ana: <i>crew" in day.utility.command("show", "--now", at("09:30").isoformat()).out
    press(day.tick("09:40"), "force", until="11:00")
    press(day.tick("09:50"), "stop")
    assert advice(day) == "Stop shaving The call ended at 09:50."
    log = read(day, f"?date={HOT_DAY}")
    assert re.search("Forced until 11:00 Ana: .* Extended until 11:30 .* Held until 10:00 .* Stopped Ana: ", log)


def test_tomorrows_call_is_overruled_from_its_own_page(day):
    address = re.search(r'href="([^"]*action=force[^"]*)"', day.client.get(f"/zones/north?date={HOT_DAY}").text)[1]
    assert "Force a call, tomorrow" in words(day.client.get(html.unescape(address)))
    text = words(press(day, "force", date=str(HOT_DAY), until="16:30", **{"from": "14:15"}))
    assert re.search(r"Tomorrow, Wed 12 Jul Dispatch 14:15–16:30 .* Forced until 16:30 by Ana", text)
    assert day.client.get("/zones/north?view=override&date=2023-07-01").status_code == 400


@pytest.mark.parametrize(
    ("settings", "unit"),
    [({"timezone": "America/Phoenix"}, "F"), ({"timezone": "America/Toronto"}, "C"), ({"holidays": "US-TX"}, "F")],
)
def test_temperatures_are_in_the_unit_of_the_zones_country_unless_it_says_otherwise(settings, unit):
    zone = {"name": "a", "timezone": "UTC", "load": {"source": "file", "path": "a.csv"}} | settings
    assert Zone(**zone).shows_fahrenheit == (unit == "F")
    assert Zone(**zone, temperature_unit="C").shows_fahrenheit is False


def test_pages_follow_that_unit(site):
    high = site.call()["forecast"]["tmax_c"]
    assert f"a high of {high * 1.8 + 32:.0f} °F" in site.text(f"/zones/north?date={HOT_DAY}")
    site.reload(zones=ZONE + 'temperature_unit = "C"')
    assert f"{high:.0f} °C" in site.text("/zones/north")
    assert "°F" not in site.text("/zones/north")


def test_a_models_words_are_put_in_the_users():
    assert in_unit("It is 2.5 °C warmer than -10 °C.", True) == "It is 4.5 °F warmer than 14 °F."
    assert pushes({"baseline_mw": 9, "weather_mw": 1, "recent_load_mw": 2}) == {"Weather": 1, "Recent load": 2}
    assert pushes({"baseline_mw": 9, "weather_mw": 1, "sunshine_mw": -2}) == {"Temperature": 1, "Sunshine": -2}


def test_times_are_plain_across_midnight_and_the_repeated_hour():
    first_pass = datetime(2023, 11, 5, 6, tzinfo=UTC)
    assert window(first_pass, first_pass + timedelta(hours=1), "America/Chicago") == "01:00 CDT–01:00 CST"
    assert window(at("22:00"), at("22:00") + timedelta(hours=2), "America/Chicago") == "22:00–24:00"
    assert [" ".join(span(timedelta(minutes=n)).split()) for n in (0, 80, 400, 3000)] == [
        "1 min",
        "1 h 20 min",
        "6 h",
        "2 days",
    ]


def test_a_chart_spans_a_25_hour_day_breaks_at_a_gap_and_is_not_stretched_by_a_spike():
    zone = Zone(name="a", timezone="America/Chicago", load={"source": "file", "path": "a.csv"})
    day, midnight = date(2023, 11, 5), datetime(2023, 11, 5, 5, tzinfo=UTC)
    hour = [midnight + timedelta(hours=n) for n in range(26)]
    metered = [Point(hour[0], -10), Point(hour[1], float("nan")), Point(hour[5], 25), Point(hour[10], 9000)]
    drawn = plot(zone, day, day, band=[Range(hour[25], 40, 50, 60)], metered=metered)
    assert (drawn.scale.ticks[0], drawn.scale.ticks[-1]) == (-10, 60)
    assert drawn.metered == "M0.00 100.00h0M20.00 50.00L40.00 0.00h0"
    assert drawn.hours[1] == (16, 3)
