import re
from pathlib import Path

import pytest

from peakward.service.config.reading import load_config
from peakward.service.setup.presets import PRESETS
from support.cli import peakward

CONFIG = Path("peakward.toml")
PLACE = ("--timezone", "America/Denver", "--latitude", "39.8", "--longitude", "-104.7")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sources(path=CONFIG):
    return [(role, source.source) for role, _, source in load_config(Path(path)).zones[0].sources()]


@pytest.mark.parametrize("preset", [name for name in PRESETS if name != "eia"])
def test_each_preset_loads_once_the_keys_that_it_names_are_set(preset, monkeypatch):
    result = peakward("init", "--preset", preset)
    variables = re.findall(r"[A-Z]+_(?:API_KEY|USERNAME|PASSWORD)", result.out)
    assert result.status == 0 and bool(variables) == (preset not in ("nyiso", "caiso", "ieso"))
    for variable in variables:
        monkeypatch.setenv(variable, "from-the-environment")
    weather = [source for role, source in sources() if role.startswith("weather")]
    assert weather == (["iem", "open-meteo"] if preset == "ieso" else ["iem", "nws", "iem", "nws"])
    zone = load_config(CONFIG).zones[0]
    assert zone.holidays == ("CA-ON" if preset == "ieso" else "US")
    assert "non-commercial" in result.out


def test_every_setting_that_is_commented_out_works_when_it_is_switched_on(monkeypatch):
    monkeypatch.setenv("CONTROL_ROOM_URL", "http://127.0.0.1:1/hook")
    peakward("init", "--preset", "nyiso")
    CONFIG.write_text(re.sub(r"(?m)^# (?=\w+ = |\[)", "", CONFIG.read_text()))
    config = load_config(CONFIG)
    assert (
        config.contact and config.channels and config.zones[0].capacity_mw and config.zones[0].dispatch.tariff.shave_mw
    )


def test_the_questions_are_asked_again_until_the_answers_will_do():
    answers = [
        "files",
        "file",
        "load/*.csv",
        "Tokyo",
        "Asia/Tokyo",
        "135",
        "35.6",
        "139.7",
        "",
        'Kantō "east"',
        "a@b.jp",
    ]
    result = peakward("init", stdin="\n".join(answers) + "\n")
    assert 'Did you mean "Asia/Tokyo"?' in result.err and "not from -90 to 90" in result.err
    config = load_config(CONFIG)
    assert (config.zones[0].name, config.zones[0].holidays, config.contact) == ('Kantō "east"', "JP", "a@b.jp")
    assert sources() == [("load", "file"), ("weather", "open-meteo"), ("weather_forecast", "open-meteo")]
    assert "non-commercial" in result.out and "non-commercial" in CONFIG.read_text(encoding="utf-8")


def test_taking_every_default_gives_a_zone_that_needs_no_key():
    assert peakward("init", stdin="\n\n\n").status == 0
    assert sources()[0] == ("load", "nyiso")


def test_a_path_is_written_as_seen_from_the_configs_folder():
    Path("etc").mkdir()
    result = peakward("init", "-c", "etc/p.toml", "--load", "exports/*.csv", *PLACE, "--station", "kden")
    assert "peakward check -c etc/p.toml" in result.out
    assert '"../exports/*.csv"' in Path("etc/p.toml").read_text()
    assert [source for _, source in sources("etc/p.toml")] == ["file", "iem", "nws", "iem", "nws"]


def test_any_balancing_authority_can_be_read_through_eia(monkeypatch):
    monkeypatch.setenv("EIA_API_KEY", "from-the-environment")
    peakward("init", "--preset", "eia", "--area", "PSCO", *PLACE)
    zone = load_config(CONFIG).zones[0]
    assert (zone.name, zone.load[0].respondent) == ("psco", "PSCO")
    assert "from-the-environment" not in CONFIG.read_text()


def test_an_existing_file_is_never_overwritten():
    CONFIG.write_text("mine")
    result = peakward("init", "--preset", "nyiso")
    assert (result.status, CONFIG.read_text()) == (2, "mine") and "exists already" in result.err


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ((), "--preset is needed"),
        (("--load", "a.csv"), "--timezone is needed"),
        (("--preset", "aemo"), "Choose file, nyiso"),
        (("--preset", "pjm", "--area", "Ohio"), "must be one of RTO"),
        (("--preset", "isone", "--area", "Maine"), "no areas"),
        (("--preset", "nyiso", "--latitude", "nan", "--longitude", "1"), "--latitude"),
        (("--preset", "nyiso", "--holidays", "Mars"), "--holidays"),
        (("--preset", "nyiso", "--name", "two\nlines"), "--name"),
        (("--preset", "nyiso", "--base-url", "mirror"), "must be an address"),
        (("--preset", "nyiso", "-c", "absent/p.toml"), "does not exist"),
    ],
)
def test_bad_usage_is_named_and_writes_nothing(flags, said):
    result = peakward("init", *flags)
    assert result.status == 2 and said in result.err and not list(Path().iterdir())
