"""All that the first release offered still works: its flags, names, API fields, metrics, store and a user's program."""

import gzip
import importlib
import inspect
import json
import runpy
from functools import reduce

import pytest
import typer

from peakward.service.cli import app
from support.released import Released
from support.shared import shared

LEFT_AT = "2011-08-02T22:30:00-05:00"
NEXT_ISSUE = "2011-08-03T10:00:00-05:00"


@pytest.fixture
def offered():
    return json.loads(shared("released/2435a6b/offered.json").read_text())


@pytest.fixture
def folder(tmp_path):
    for file in shared("released/2435a6b").iterdir():
        content = gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()
        (tmp_path / file.name.removesuffix(".gz")).write_bytes(content)
    return tmp_path


def test_every_command_keeps_its_flags(offered):
    root = typer.main.get_command(app)
    for entry in offered["commands"]:
        *words, flag = entry.split()
        command = reduce(lambda group, word: group.commands[word], words, root)
        flags = {name for parameter in command.params for name in (*parameter.opts, *parameter.secondary_opts)}
        assert flag in flags | {"--help"}, entry


def test_every_python_name_keeps_its_leading_parameters(offered):
    for name, parameters in offered["python"].items():
        module, _, attribute = name.rpartition(".")
        found = getattr(importlib.import_module(module), attribute)
        if parameters:
            assert list(inspect.signature(found).parameters)[: len(parameters)] == parameters, name


def test_a_users_program_runs(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    runpy.run_path("program.py")
    assert capsys.readouterr().out == "ran\n"


@pytest.mark.usefixtures("no_trial")
def test_the_released_store_opens_whole_and_publishes_on_time(folder, database, offered):
    utility, stored = Released(folder, database), offered["stored"]

    alerts = json.loads(utility.command("alerts", "list", "--json", "--now", LEFT_AT).out)
    kept = [[each[field] for field in ("id", "kind", "title", "acknowledged_by")] for each in reversed(alerts)]
    assert kept == stored["alerts"]
    verified = utility.rows("SELECT date, q50, upper_bound, dispatch, actual_mw FROM verified_forecasts ORDER BY date")
    assert [[str(day), *(round(value, 1) for value in values)] for day, *values in verified] == stored["verified"]
    with utility.client(LEFT_AT) as client:
        for route, fields in offered["api"].items():
            rows = client.get(f"/api/v1/{route}").json["items"]
            assert set(fields) <= {field for row in rows for field in row}, route

    utility.run(NEXT_ISSUE)

    assert utility.rows("SELECT on_time FROM forecasts WHERE lead = 1 AND date = '2011-08-04'") == [(True,)]
    with utility.client(NEXT_ISSUE) as client:
        assert client.get("/api/v1/forecasts/latest").json["items"][0]["degraded"] == []
        exposed = client.get("/metrics").text
    assert [name for name in offered["metrics"] if name not in exposed] == []
