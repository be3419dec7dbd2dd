import re
from datetime import datetime
from pathlib import Path

import pytest

from peakward.service.config.reading import load_config
from peakward.service.setup.presets import PRESETS
from support.cli import peakward
from support.files import ZONE, text, times, write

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
    assert config.contact and config.channels and config.zones[0].capacity_mw and config.zones[0].bill.priced


def test_the_questions_are_asked_again_until_the_answers_will_do():
    answers = [
        "files",
        "file",
        "load/*.csv",
        "Tokyo",
        "Asia/Tokyo",
        "",
        "",
        "135",
        "35.6",
        "139.7",
        "",
        'Kantō "east"',
        *[""] * 6,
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


@pytest.mark.parametrize(("config", "file"), [("peakward.toml", "peakward.db"), ("a try?.toml", "a_try_.db")])
def test_each_config_gets_a_database_of_its_own(config, file):
    peakward("init", "--preset", "nyiso", "-c", config)
    assert load_config(Path(config)).database.get_secret_value() == f"sqlite:///{file}"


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
        (("--preset", "nyiso", "--tariff", "season"), "--months is needed"),
        (("--preset", "nyiso", "--tariff", "season", "--months", "6,8"), "--months: months = [6, 8] is not one"),
        (("--preset", "nyiso", "--start-day", "5"), "--start-day: start_day = 5 contradicts"),
        (("--preset", "nyiso", "--peak-of", "aemo"), "--peak-of"),
        (("--preset", "nyiso", "--demand-charge", "1,200"), "--demand-charge"),
        (("--preset", "nyiso", "--shave-mw", "0"), "--shave-mw: it must be greater than 0"),
        (("--preset", "nyiso", "--battery-mw", "0"), "--battery-mw"),
        (("--preset", "nyiso", "--battery-mw", "2"), "--battery-mwh is needed"),
        (("--preset", "nyiso", "--battery-mw", "2", "--battery-mwh", "6000"), "neither is in kW"),
        (("--preset", "nyiso", "--notice-minutes", "30"), "goes with --shave-mw"),
        (("--preset", "nyiso", "--alert-url", "control room"), "--alert-url"),
        (("--preset", "nyiso", "--listen", "9810"), "--listen"),
        (("--preset", "nyiso", "--unit", "kW"), "--unit: it goes with load in files"),
        (("--preset", "nyiso", "--set", "unit=kW"), "is not like load.sheet=July"),
        (("--preset", "nyiso", "--set", "load.units=kW"), "is not a setting"),
        (("--preset", "nyiso", "--set", "weather.sheet=July"), "no weather file"),
        (("--load", "a.csv", *PLACE, "--unit", "horses"), "--unit"),
        (("--preset", "nyiso", "-c", "absent/p.toml"), "does not exist"),
    ],
)
def test_bad_usage_is_named_and_writes_nothing(flags, said):
    result = peakward("init", *flags)
    assert result.status == 2 and said in result.err and not list(Path().iterdir())


OWN = ("--load", "load.csv", "--weather", "weather.csv", "--timezone", ZONE)


@pytest.fixture
def exports():
    """Neither file says all that is needed."""
    hours = [datetime(2024, 7, 1, hour) for hour in range(24)]
    write(Path("load.csv"), text("Time,North,South", [(f"{at:%d/%m/%Y %H:%M}", 600, 400) for at in hours]))
    write(Path("weather.csv"), "date,High,Low\n2024-07-01,31,20\n")


def test_each_ambiguity_is_a_question_and_a_flag_gives_the_same_config(exports):
    answers = {
        "[load.csv]": "",
        "time zone": ZONE,
        "2. South": "3\n1 + south",
        "could be 1 July 2024 or 7 January 2024": "day\ndmy",
        "taken as the beginning": "",
        "MW was assumed": "kW",
        "[weather.csv]": "",
        "°C or °F": "c",
        "Weather forecasts": "none",
    }
    asked = peakward("init", stdin="\n".join(answers.values()) + "\n")
    places = [asked.err.index(question) for question in answers]
    assert asked.status == 0 and places == sorted(places)
    assert "from 1.000 to 1.000 MW" in asked.err and "latitude" not in asked.err
    load = load_config(CONFIG).zones[0].load[0]
    assert (load.column, load.date_order, load.unit, load.stamps) == (("North", "South"), "dmy", "kW", None)

    written = CONFIG.read_text()
    CONFIG.unlink()
    flags = ("--set", "load.column=North", "--set", "load.column=South", "--unit", "kW", "--temperature-unit", "C")
    flagged = peakward("init", *OWN, *flags, "--set", "load.date_order=dmy")
    assert (flagged.status, CONFIG.read_text()) == (0, written)


def test_the_one_export_beside_the_weather_is_offered_as_load_whatever_its_name(exports):
    Path("load.csv").rename("scada.csv")
    Path("notes.txt").touch()
    assert "[scada.csv]" in peakward("init").err
    Path("billing.csv").touch()
    assert "[nyiso]" in peakward("init").err


def test_none_will_do_for_a_blank_size():
    assert peakward("init", "--preset", "nyiso", "--shave-mw", "none", "--battery-mw", "None").status == 0
    assert not load_config(CONFIG).zones[0].resources


def test_an_ambiguity_that_nobody_answers_names_its_flag(exports):
    result = peakward("init", *OWN, "--column", "North")
    assert result.status == 2 and "--date-order is needed" in result.err and not CONFIG.exists()


def test_a_mistyped_path_can_be_given_again(exports):
    write(Path("june.csv"), text("time,mw", [(at, 5) for at in times()]))
    assert peakward("init", "--weather", "service", *PLACE, stdin="juno.csv\njune.csv\n").status == 0
    assert load_config(CONFIG).zones[0].load[0].path == "june.csv"


def test_the_bill_and_what_can_be_run_are_asked_for(monkeypatch):
    answers = [
        "nyiso",
        "",
        "billing-cycle",
        "32",
        "15",
        "own",
        "30",
        "$12.50",
        "1.2",
        "120",
        "90000",
        "400",
        "2",
        "6",
    ]
    result = peakward("init", stdin="\n".join(answers) + "\n")
    assert "less than or equal to 31" in result.err and "could never pay" in result.err
    (zone,) = load_config(CONFIG).zones
    (charge,), (battery,), (shed,) = zone.bill.charges, zone.bill.batteries, zone.bill.curtailments
    assert (zone.demand_minutes, charge.start_day, charge.demand_charge_per_kw, charge.peak_of) == (30, 15, 12.5, None)
    assert (shed.mw, shed.notice_minutes, shed.cost_per_call, battery.mw, battery.mwh) == (1.2, 120, 400, 2, 6)


def test_a_grids_programme_brings_in_that_grid_as_the_supplier(monkeypatch):
    prices = ("--demand-charge", "60", "--own-demand-charge", "4")
    result = peakward("init", "--load", "a.csv", *PLACE, "--tariff", "ercot-4cp", *prices)
    assert "ERCOT_USERNAME, ERCOT_PASSWORD, ERCOT_API_KEY" in result.out
    secrets = Path("peakward.env")
    secrets.write_text(secrets.read_text().replace("=\n", "=typed-by-the-user\n"))
    own, grid = load_config(CONFIG).zones
    assert [(charge.peak_of, charge.demand_charge_per_kw) for charge in own.charges] == [("ercot", 60), (None, 4)]
    assert (grid.timezone, grid.demand_minutes, grid.load[0].source) == ("America/Chicago", 15, "ercot")


def test_a_supplier_in_files_shares_the_zones_weather():
    write(Path("theirs.csv"), text("time,A,B", [(at, 5, 6) for at in times()]))
    flags = ("--load", "a.csv", *PLACE, "--peak-of", "theirs.csv")
    assert "--set supplier.column=... is needed" in peakward("init", *flags).err
    peakward("init", *flags, "--set", "supplier.column=B")
    own, supplier = load_config(CONFIG).zones
    assert (own.bill.suppliers, supplier.load[0].column, supplier.weather) == (("supplier",), ("B",), own.weather)


def test_secrets_are_kept_from_the_config_the_screen_and_other_users():
    url = "https://hooks.slack.com/services/T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ"
    result = peakward("init", "--preset", "nyiso", "--alert-url", url)
    config = load_config(CONFIG)
    token = config.http.token.get_secret_value()
    assert (config.channels[0].url.get_secret_value(), config.channels[0].transport) == (url, "apprise")
    assert not any(secret in CONFIG.read_text() + result.out + result.err for secret in (url, token))
    assert Path("peakward.env").stat().st_mode & 0o777 == 0o600

    CONFIG.unlink()
    peakward("init", "--preset", "nyiso")
    assert load_config(CONFIG).http.token.get_secret_value() == token
    peakward("init", "--preset", "nyiso", "-c", "other.toml")
    assert load_config(Path("other.toml")).http.token.get_secret_value() != token
