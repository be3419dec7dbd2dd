import re

import pytest
from playwright.sync_api import expect

from peakward.service.daemon.web import serving
from peakward.service.store import tables
from support.console import BEARER, ODD, TOKEN

REFRESH_MS = 15_000


@pytest.fixture
def page(browser, site):
    """Its `errors` are those of scripts, of the security policy and of requests that failed."""
    with serving(site.runtime) as address, browser.new_context(base_url=address) as context:
        page = context.new_page()
        page.errors = []
        page.on("pageerror", lambda error: page.errors.append(str(error)))
        page.on("console", lambda message: message.type == "error" and page.errors.append(message.text))
        page.clock.install()
        yield page


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize("width", [1280, 360])
def test_an_operator_goes_from_the_overview_to_a_zone_and_acknowledges_its_call(page, site, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto("/")
    assert fits(page)
    page.get_by_role("link", name="north", exact=True).click()
    expect(page.get_by_role("img", name="Today’s load so far")).to_be_visible()
    assert fits(page)
    page.get_by_role("region", name="Tomorrow in north").get_by_role("link", name="Acknowledge").click()
    page.get_by_label("Your name").fill("Ada")
    page.get_by_label("Token").fill(TOKEN)
    page.get_by_role("button", name="Acknowledge").click()
    expect(page.locator("#acknowledged")).to_have_text("Acknowledged by Ada, 22:30 CDT.")
    assert site.call()["acknowledged_by"] == "Ada"
    for name in ("Alerts", "Status", ODD):
        page.get_by_role("link", name=name, exact=True).click()
        expect(page.get_by_role("heading", level=1)).to_have_text(name)
        assert fits(page)
    assert page.errors == []


def test_today_fills_a_wall_keeps_a_phone_page_short_and_stops_a_call_at_a_press(page, site):
    site.at(f"2023-07-12T{site.call()['forecast']['window_start']}:20-05:00")
    page.set_viewport_size({"width": 1920, "height": 1080})
    page.goto("/zones/north")
    today, tomorrow = (page.get_by_role("region", name=f"{day} in north") for day in ("Today", "Tomorrow"))
    assert today.bounding_box()["height"] > 750
    assert 1000 < tomorrow.bounding_box()["y"] + tomorrow.bounding_box()["height"] <= 1080
    assert today.get_by_text("Shave now").bounding_box()["height"] > 60

    page.set_viewport_size({"width": 360, "height": 800})
    assert fits(page)
    assert page.evaluate("document.documentElement.scrollHeight") < 2 * 800
    today.get_by_role("link", name="Stop").click()
    for label, text in (("Reason", "Inverter fault"), ("Your name", "Ada"), ("Token", TOKEN)):
        page.get_by_label(label).fill(text)
    assert fits(page)
    page.get_by_role("button", name="Stop the call").click()
    expect(today).to_contain_text("Stop shaving")
    expect(today).to_contain_text("Stopped by Ada")
    assert page.errors == []


def test_warnings_never_push_the_buttons_off_a_small_screen(page, site):
    reason = "the weather forecast source failed: " + "its server sent a page that is no forecast, and " * 4
    site.execute(tables.forecasts.update().values(degraded=[reason]))
    site.at("2023-07-12T18:20-05:00")
    order = {"action": "extend", "name": "Ada", "reason": "The supplier says that its load is still rising. " * 3}
    site.client.post(
        "/zones/north?view=override",
        data=order | {"form": "override", "zone": "north", "token": TOKEN, "until": "20:00"},
    )
    page.set_viewport_size({"width": 1000, "height": 720})
    page.goto("/zones/north")
    today = page.get_by_role("region", name="Today in north")
    expect(today).to_contain_text(re.compile("Extended until .* Degraded forecast", re.S))
    for name in ("Acknowledge", "Stop"):
        expect(today.get_by_role("link", name=name)).to_be_in_viewport(ratio=1)


def test_once_signed_in_one_press_acknowledges(page, site):
    site.reload(http=f'token = "{TOKEN}"\nprivate = true')
    page.goto("/?show=calls")
    page.get_by_label("Your name").fill("Ada")
    page.get_by_label("Token").fill(TOKEN)
    page.get_by_role("button", name="Sign in").click()
    page.get_by_role("region", name="Tomorrow in north").get_by_role("button", name="Acknowledge").click()
    expect(page.get_by_role("region", name="Tomorrow in north")).to_contain_text("Acknowledged by Ada")
    assert "show=calls" in page.url


def test_a_refresh_brings_news_and_leaves_a_half_filled_form_alone(page, site):
    page.goto("/zones/north")
    site.client.post(f"/api/v1/alerts/{site.call()['alert_id']}/acknowledge", json={"name": "Bob"}, headers=BEARER)
    page.clock.fast_forward(REFRESH_MS)
    expect(page.get_by_text("Acknowledged by Bob")).to_be_visible()

    page.get_by_role("link", name="Month").click()
    page.get_by_text("The same as a table").click()
    site.execute("UPDATE days SET peak_mw = 111.1 WHERE date = '2023-07-09'")
    page.clock.fast_forward(REFRESH_MS)
    expect(page.get_by_role("row", name="Sun 9 Jul 111.1")).to_be_visible()

    page.get_by_role("link", name="Corrections").click()
    page.get_by_label("Mean MW shaved").fill("2.5")
    site.execute("UPDATE days SET flag = 'flat' WHERE date = '2023-07-09'")
    page.clock.fast_forward(REFRESH_MS)
    expect(page.get_by_role("row", name="Sun 9 Jul Flat")).to_be_visible()
    expect(page.get_by_label("Mean MW shaved")).to_have_value("2.5")
    expect(page.get_by_label("Mean MW shaved")).to_be_focused()
    assert page.errors == []


def test_a_page_says_when_it_has_lost_the_daemon_or_the_database_and_recovers(page, site):
    page.goto("/")
    banner = page.locator("#lost")
    for fault in (lambda route: route.abort(), lambda route: route.fulfill(body="<h1>Proxy log-in</h1>")):
        page.route("**/*", fault)
        page.clock.fast_forward(REFRESH_MS)
        expect(banner).to_contain_text("No contact with Peakward. What you see is from Tue 11 Jul, 22:30 CDT")
        page.unroute("**/*")
        page.clock.fast_forward(REFRESH_MS)
        expect(banner).to_be_hidden()
    site.execute("ALTER TABLE stages RENAME TO away")
    page.clock.fast_forward(REFRESH_MS)
    expect(banner).to_contain_text("cannot use its database")
    page.reload()
    expect(page.get_by_role("heading", level=1)).to_have_text("The database is down")
    site.execute("ALTER TABLE away RENAME TO stages")
    page.clock.fast_forward(REFRESH_MS)
    expect(page.get_by_role("region", name="Tomorrow in north")).to_be_visible()


def test_a_stored_study_is_styled_but_runs_nothing(page, site):
    site.add_study(
        "<style>p { color: rgb(1, 2, 3) }</style><p>safe</p><script>document.body.innerText = 'ran'</script>"
    )
    page.goto("/zones/north?view=record")
    page.get_by_role("link", name="Annual peak").click()
    expect(page.locator("body")).to_have_text("safe")
    expect(page.locator("p")).to_have_css("color", "rgb(1, 2, 3)")
