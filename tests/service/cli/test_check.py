import os
import subprocess
import sys
from pathlib import Path

import pytest

from support import feeds
from support.cli import peakward
from support.feeds import NewYork
from support.http import Reply, closed_url

server = feeds.server

NOW = "2026-07-15T15:00:00Z"
FILE_ZONE = '[[zones]]\nname = "town"\ntimezone = "UTC"\nload = { source = "file", path = "load.csv" }\n'


@pytest.fixture
def config(tmp_path):
    rows = [f"2026-07-{day:02}T{hour:02}:00:00Z,{100 + hour}\n" for day in (1, 2) for hour in range(24)]
    (tmp_path / "load.csv").write_text("timestamp,mw\n" + "".join(rows))
    return tmp_path / "peakward.toml"


def check(config, text=None, now=NOW):
    if text:
        config.write_text(text)
    return peakward("check", "-c", config, "--now", now)


def test_it_says_what_each_source_gave_and_stores_nothing(server, tmp_path):
    NewYork(server, NOW[:-1])
    peakward("init", "-c", tmp_path / "p.toml", "--preset", "nyiso", "--base-url", server.url)
    result = check(tmp_path / "p.toml")
    assert result.status == 0 and "7 ok, 1 with a warning, 0 failed." in result.out
    assert "11 days, 2026-07-05 to 2026-07-15" in result.out and "The newest ends 2026-07-15 11:00 EDT" in result.out
    assert "nobody will be alerted" in result.out
    assert {path.name for path in tmp_path.iterdir()} == {"p.toml", "p.env"}


def test_one_failing_source_is_status_1_and_the_others_and_fallbacks_are_still_tried(server, config):
    server.on("*", lambda asked: Reply(f"Unknown key {asked.query['api_key']}", 403))
    eia = f'{{ source = "eia", respondent = "PACW", api_key = "s3cr3t", base_url = "{server.url}" }}'
    result = check(config, FILE_ZONE.replace("load = {", "load = [{").rstrip() + f", {eia}]")
    assert result.status == 1 and "100.0 to 123.0 MW" in result.out
    assert 'failed   zone "town", load from eia' in result.out and "Unknown key ***. Check api_key" in result.out


def test_old_data_and_missing_weather_are_warnings_and_no_data_is_a_failure(config):
    result = check(config, FILE_ZONE)
    assert result.status == 0 and "13 days old" in result.out and "no weather and no weather_forecast" in result.out
    assert "no rows up to now" in check(config, now="2026-06-01T00:00:00Z").out
    (config.parent / "load.csv").unlink()
    assert check(config).status == 1


def test_load_that_gives_no_peak_is_not_ok(config):
    rows = [f"2026-07-{day}T{hour:02}:00:00Z,100\n" for day in (12, 13, 14) for hour in range(8, 17)]
    (config.parent / "load.csv").write_text("timestamp,mw\n" + "".join(rows))
    result = check(config, FILE_ZONE)
    assert result.status == 1 and "a peak on 0 of its 3 days" in result.out


def test_what_a_file_leaves_in_doubt_is_a_warning_of_init_and_check(config):
    load, now = config.parent / "load.csv", "2026-07-03T00:00:00Z"
    assert 'ok       zone "town", load' in check(config, FILE_ZONE, now).out
    load.write_text(load.read_text().replace("Z,", ",").replace("timestamp", "Time (XYZT)"))
    result = check(config, now=now)
    assert result.status == 0 and 'warning  zone "town", load' in result.out and "stamps_timezone" in result.out
    place = ("--timezone", "UTC", "--latitude", "1", "--longitude", "1")
    assert "stamps_timezone" in peakward("init", "-c", config.parent / "new.toml", "--load", load, *place).out


def test_readings_that_are_longer_than_the_demand_interval_warn(config):
    assert "understate" not in check(config).out
    result = check(config, FILE_ZONE.replace("load = {", "demand_minutes = 15\nload = {"))
    assert result.status == 0 and 'warning  zone "town", load' in result.out and "understate the 15" in result.out


def test_names_and_paths_need_not_suit_the_locale(config):
    (config.parent / "load.csv").rename(config.parent / "süd.csv")
    config.write_text(FILE_ZONE.replace("town", "Süd").replace("load.csv", "süd.csv"), encoding="utf-8")
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": "ascii"}
    command = [Path(sys.executable).with_name("peakward"), "check", "-c", config, "--zone", "Süd", "--now", NOW]
    result = subprocess.run(command, env=os.environ | plain, capture_output=True, text=True, check=False)
    assert result.returncode == 0 and "100.0 to 123.0 MW" in result.stdout, result.stderr


def test_the_free_tier_of_open_meteo_is_pointed_out(server, config):
    weather = f'weather = {{ source = "open-meteo", latitude = 1, longitude = 1, base_url = "{server.url}" }}'
    assert "non-commercial" in check(config, FILE_ZONE + weather).out


def test_a_database_is_tried_before_and_after_it_has_tables(config, database):
    assert "ok       database" in check(config, f'database = "{database}"\n{FILE_ZONE}').out
    assert "is ready" not in check(config).out
    peakward("ingest", "-c", config, "--now", NOW)
    assert "is ready" in check(config).out


def test_a_database_that_is_down_or_is_not_one_is_status_1(config):
    result = check(config, f'database = "postgresql://me:pa55word@{closed_url()[7:]}/db"\n{FILE_ZONE}')
    assert result.status == 1 and "failed   database" in result.out and "pa55word" not in result.out
    result = check(config, f'database = "sqlite:///load.csv"\n{FILE_ZONE}')
    assert result.status == 1 and "not a database" in result.out


def test_a_channel_is_parsed_and_never_called(server, config):
    channel = '[[channels]]\nname = "room"\nurl = "{}"'
    assert 'ok       channel "room"' in check(config, FILE_ZONE + channel.format(server.url)).out
    assert not server.requests
    result = check(config, FILE_ZONE + channel.format("pigeon://loft"))
    assert result.status == 2 and 'channel "room"' in result.err
