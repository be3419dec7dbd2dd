from datetime import date

import pytest

from peakward.service.config.errors import InputError
from peakward.service.config.reading import load_config
from peakward.service.config.secrets import redact
from support.cli import peakward

ZONE = """
[[zones]]
name = "north"
timezone = "America/Chicago"
load = { source = "file", path = "load.csv" }
"""


@pytest.fixture
def write(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "peakward.toml").write_bytes(text.encode(encoding))
        return tmp_path / "peakward.toml"

    return write


def test_only_zones_are_required(write, tmp_path):
    config = load_config(write(ZONE))
    assert config.zone("north").issue_minutes == (600, 1320)
    assert config.http.listen == "127.0.0.1:9810"
    assert peakward("show", "-c", config.path, "--json").out.strip() == "[]"
    assert (tmp_path / "peakward.db").exists()


@pytest.mark.parametrize("times", ['"09:30"', "09:30:00", "[09:30:00]"])
def test_one_issue_time_may_be_text_or_a_toml_time_with_or_without_a_list(write, times):
    assert load_config(write(f"{ZONE}issue_times = {times}")).zone("north").issue_minutes == (570,)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (ZONE.replace("timezone", "timezon"), 'zone "north", timezon: unknown key. Did you mean "timezone"?'),
        (ZONE.replace("path =", "pth ="), 'zone "north", load.pth: unknown key. Did you mean "path"?'),
        ("databse = 'x'" + ZONE, 'databse: unknown key. Did you mean "database"?'),
        (ZONE + "[zones.dispatch]\nwindow_hour = 2", 'dispatch.window_hour: unknown key. Did you mean "window_hours"?'),
        (ZONE.replace("America/", ""), 'timezone: "Chicago" is not a known time zone. Did you mean "America/Chicago"?'),
        (ZONE + 'holidays = "USofA"', 'holidays: "USofA" is not a known holiday calendar'),
        (ZONE + 'issue_times = ["25:00"]', 'issue_times: "25:00" is not a time of day'),
        (ZONE + 'issue_times = ["00:00", "24:00"]', "listed twice"),
        (ZONE + "capacity_mw = -5", "capacity_mw: it should be greater than 0"),
        (ZONE + "capacity_mw = nan", "capacity_mw: it should be a finite number"),
        (ZONE.replace('"file"', '"nws"'), '"nws" is not a source of load. Choose one of'),
        (ZONE + 'weather = "weather.csv"', 'weather: write a table such as { source = "file"'),
        (ZONE + ZONE, '2 zones are named "north"'),
        (ZONE.replace("[[zones]]", "[zones]"), "[[zones]], in double brackets"),
        ("", "at least one zone"),
        (ZONE.replace("load.csv", r"C:\exports\load.csv"), "Windows path in single quotes"),
        (ZONE.replace('"north"', "“north”"), "curly quotes"),
        (ZONE.replace("load.csv", "${NOT_SET_ANYWHERE}"), "load.path: the environment variable NOT_SET_ANYWHERE is"),
        (ZONE + '[http]\nlisten = "9810"', 'http.listen: "9810" is not an address'),
        (ZONE + "[http]\nprivate = true", "needs a token"),
        (ZONE + 'special_days = [{ label = "x", from = 2024-02-02, to = 2024-01-01 }]', "special_days (item 1)"),
    ],
)
def test_a_mistake_gets_one_line_with_its_place(write, text, expected):
    path = write(text)
    result = peakward("run", "-c", path, "--once")
    assert result.status == 2
    assert result.err.startswith(f"peakward: {path}")
    assert expected in result.err
    assert result.err.count("\n") == 1


@pytest.mark.parametrize("url", ["mysql://x/y", "sqlite://", "nonsense", "sqlite:///no/such/folder.db"])
def test_a_database_that_cannot_be_used_is_refused(write, url):
    result = peakward("show", "-c", write(f'database = "{url}"' + ZONE))
    assert (result.status, result.err[:19]) == (2, "peakward: database:")


def test_a_missing_config_points_to_init(tmp_path):
    result = peakward("run", "-c", tmp_path / "none.toml", "--once")
    assert result.status == 2
    assert "peakward init" in result.err


@pytest.mark.parametrize("now", ["2024-07-01T10:00", "tomorrow", "0001-01-01T00:00+05:00"])
def test_now_must_name_one_instant(write, now):
    result = peakward("run", "-c", write(ZONE), "--once", "--now", now)
    assert (result.status, result.err[:16]) == (2, "peakward: --now:")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_config_saved_on_windows_is_read(write, encoding):
    assert load_config(write(ZONE.replace("north", "Zürich").replace("\n", "\r\n"), encoding)).zones[0].name == "Zürich"


def test_a_legacy_code_page_is_named_and_not_guessed(write):
    with pytest.raises(InputError, match="line 3: this is not UTF-8"):
        load_config(write(ZONE.replace("north", "Zürich"), "cp1252"))


def test_variables_are_filled_in_and_never_shown(write, monkeypatch):
    monkeypatch.setenv("TEST_PASSWORD", 'hunter2"/&\n')
    config = load_config(write('database = "postgresql://me:${TEST_PASSWORD}@db/x"\ncontact = "$${KEPT}"' + ZONE))
    assert config.database.get_secret_value() == 'postgresql://me:hunter2"/&@db/x'
    assert config.contact == "${KEPT}"
    assert "hunter2" not in repr(config) + redact('hunter2"/& and hunter2%22%2F%26')


def test_defaults_are_shared_and_overridden_key_by_key(write):
    text = """
    [defaults]
    timezone = "Asia/Tokyo"
    load = { source = "file", path = "{zone}.csv", unit = "kW" }
    dispatch = { window_hours = 4, policy = "local-peak" }

    [[zones]]
    name = "a"
    special_days = [{ label = "shutdown", from = 2024-08-01, to = 2024-08-02 }]

    [[zones]]
    name = "b"
    load = { path = "other.csv" }
    dispatch = { window_hours = 2 }

    [[zones]]
    name = "c"
    load = { source = "file", path = "own.csv" }
    """
    a, b, c = load_config(write(text)).zones
    assert [(str(zone.load[0].path), zone.load[0].unit) for zone in (a, b, c)] == [
        ("a.csv", "kW"),
        ("other.csv", "kW"),
        ("own.csv", None),
    ]
    assert (b.dispatch.window_hours, b.dispatch.policy) == (2, "local-peak")
    assert a.site().special_days == {date(2024, 8, 1): "shutdown", date(2024, 8, 2): "shutdown"}


def test_a_bare_file_name_for_the_database_is_shown_the_right_form(write):
    result = peakward("show", "-c", write('database = "peakward.db"' + ZONE))
    assert result.status == 2 and '"sqlite:///peakward.db"' in result.err
