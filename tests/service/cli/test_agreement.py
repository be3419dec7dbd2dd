"""What every command does alike."""

from importlib.metadata import version

import pytest
import typer

from peakward.service.cli import app
from peakward.service.config.errors import InputError
from peakward.service.config.reading import load_config
from support.cli import peakward
from support.utility import ZONE, Utility

ROOT = typer.main.get_command(app)
GROUPS = {(): ROOT} | {(name,): group for name, group in ROOT.commands.items() if hasattr(group, "commands")}
REPLAYED = ("--from", "2023-07-01", "--to", "2023-07-02")


@pytest.fixture
def utility(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Utility(tmp_path)


def test_the_version_needs_no_command():
    result = peakward("--version")
    assert (result.status, result.out) == (0, f"peakward {version('peakward')}\n")


@pytest.mark.parametrize("words", GROUPS)
def test_no_summary_is_cut_off(words):
    shown = " ".join(peakward(*words, "--help").out.partition("Commands:")[2].split())
    assert "..." not in shown
    for name, command in GROUPS[words].commands.items():
        assert f"{name} {' '.join(command.help.split()[:3])}" in shown


@pytest.mark.parametrize(
    "words",
    [
        ("backtest", *REPLAYED),
        ("plan", "annual-peak"),
        ("plan", "long-term", "--year", "2030"),
        ("plan", "design-day"),
    ],
)
def test_a_command_that_is_given_no_files_finds_the_config_and_its_only_zone(utility, words):
    assert 'zone "north": no load is stored yet' in peakward(*words).err
    utility.configure(ZONE + ZONE.replace("north", "south"))
    assert 'Name one with --zone: "north", "south"' in peakward(*words).err
    assert 'zone "south": no load is stored yet' in peakward(*words, "--zone", "south").err


def test_files_are_not_mixed_with_a_config_that_lies_beside_them(utility):
    assert "--weather, --timezone: missing" in peakward("backtest", "--load", "load.csv", *REPLAYED).err
    assert "absent.csv" in peakward("plan", "long-term", "--year", "2030", "--data", "absent.csv").err


def test_the_config_that_was_found_is_never_an_output(utility):
    result = peakward("backtest", *REPLAYED, "--out", "peakward.toml")
    assert result.status == 2 and "already reads or writes" in result.err


def test_inspect_takes_the_configs_time_zone(utility):
    assert "2023-07-12T" in (days := peakward("inspect", "load.csv").out) and "-05:00" in days
    utility.config.unlink()
    assert "--timezone: missing" in peakward("inspect", "load.csv").err


@pytest.mark.parametrize("line", [b"TOKEN=from-the-$file-1\n", b'\xef\xbb\xbfexport TOKEN = "from-the-$file-1"\r\n'])
def test_a_variable_comes_from_the_environment_or_else_the_env_file(utility, monkeypatch, line):
    utility.configure(top='env_file = "my.env"\n[http]\ntoken = "${TOKEN}"')
    monkeypatch.chdir("/")
    with pytest.raises(InputError, match=r"TOKEN is not set\. Set it or add it to .*my\.env"):
        load_config(utility.config)
    (utility.folder / "my.env").write_bytes(line)
    assert load_config(utility.config).http.token.get_secret_value() == "from-the-$file-1"
    monkeypatch.setenv("TOKEN", "from-the-environment")
    assert load_config(utility.config).http.token.get_secret_value() == "from-the-environment"
