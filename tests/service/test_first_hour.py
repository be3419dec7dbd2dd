"""From a folder with two exports to an acknowledged call, with no file edited by hand."""

import os
import pty
import re
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest
from playwright.sync_api import expect

from support.cli import peakward
from support.daemon import COMMAND, Daemon, eventually
from support.utility import EVE, tables


@pytest.fixture
def exports(tmp_path, monkeypatch):
    """As a spreadsheet would save them: on the local clock, and with no units."""
    monkeypatch.chdir(tmp_path)
    load = tables()["load.csv"]
    local = load["timestamp"].dt.tz_convert("America/Chicago").dt.strftime("%m/%d/%Y %H:%M")
    load.assign(Time=local, Demand=load["mw"] * 1000)[["Time", "Demand"]].to_csv("load.csv", index=False)
    weather = tables()["weather.csv"].rename(columns={"tmax_c": "High", "tmin_c": "Low"})
    weather[["date", "High", "Low"]].to_csv("weather.csv", index=False)


def test_init_and_run_lead_to_an_acknowledged_call(exports, browser):
    answers = ["", "America/Chicago", "", "kW", "", "C", "none", "co-op", "", "", "", "12", "2", "", "100", "", ""]
    assert peakward("init", "--listen", "127.0.0.1:0", stdin="\n".join(answers) + "\n").status == 0
    token = re.search("PEAKWARD_TOKEN=(.+)", Path("peakward.env").read_text())[1]

    with Daemon("run", "--now", EVE) as daemon, browser.new_context(base_url=daemon.url) as context:
        eventually(lambda: "DISPATCH co-op" in daemon.log)
        page = context.new_page()
        page.goto("/")
        page.get_by_role("link", name="Acknowledge", exact=True).first.click()
        page.get_by_label("Your name").fill("Ada")
        page.get_by_label("Token").fill(token)
        page.get_by_role("button", name="Acknowledge").click()
        expect(page.locator("#acknowledged")).to_contain_text("Acknowledged by Ada")
        assert token not in daemon.log
    assert re.search(r"DISPATCH co-op.*\n(  .*\n)*  acknowledged by Ada", peakward("alerts", "list").out)


def at_a_terminal(*words):
    ours, theirs = pty.openpty()
    with subprocess.Popen([COMMAND, *words], stderr=theirs, env=os.environ | {"TERM": "xterm"}):
        os.close(theirs)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(ours, 65_536):
                shown += chunk
    os.close(ours)
    return shown.decode()


def test_at_a_terminal_only_the_first_run_shows_a_bar(exports):
    flags = ("--load", "load.csv", "--unit", "kW", "--weather", "weather.csv", "--temperature-unit", "C")
    peakward("init", *flags, "--timezone", "America/Chicago")
    # With too little history for a model, these runs are quick.
    first, second = (at_a_terminal("run", "--once", "--now", "2022-06-03T12:00Z") for _ in range(2))
    assert "Reading main" in first and "━" in first and "Traceback" not in first
    assert "Reading main" not in second
