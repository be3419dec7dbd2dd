"""/metrics against its page in the docs, promtool, and what the rules and the dashboards ask of it."""

import re
import socket
from datetime import date
from typing import get_args

import pytest
from prometheus_client.parser import text_string_to_metric_families

from peakward.service.store.calls import State
from support.billed import BATTERY, CHARGE
from support.deploy import ROOT, panel_queries, rules, run
from support.utility import Utility


@pytest.fixture(scope="module")
def scrape(tmp_path_factory):
    """Of a zone with every metric: two exceedances, a battery, a forced call, and a channel that takes nothing."""

    def surge(load):
        days = load.timestamp.dt.tz_convert("America/Chicago").dt.date
        return load.assign(mw=load.mw.where(days < date(2023, 7, 20), 1.3 * load.mw))

    with socket.socket() as deaf, pytest.MonkeyPatch.context() as patch:
        patch.setattr("peakward.service.stages.trial.trial_record", lambda *_: None)
        deaf.bind(("127.0.0.1", 0))
        channel = f'[[channels]]\nname = "room"\nurl = "http://127.0.0.1:{deaf.getsockname()[1]}"'
        utility = Utility(tmp_path_factory.mktemp("utility"), rest=f"capacity_mw = 1\n{CHARGE}{BATTERY}{channel}")
        utility.rewrite("load.csv", surge)
        for day in (19, 20, 22):
            utility.run(now := f"2023-07-{day}T10:30:00-05:00", status=1)
        utility.command("calls", "force", "--reason", "a drill", "--now", now)
    with utility.client(now) as client:
        return client.get("/metrics").text


def samples(scrape):
    return [sample for family in text_string_to_metric_families(scrape) for sample in family.samples]


def test_the_docs_list_every_metric_with_its_labels_and_no_other(scrape):
    rows = re.findall(r"^\| `(peakward_\w+)` \|(.*?)\|", (ROOT / "docs/metrics.md").read_text(), re.MULTILINE)
    served = {sample.name: set(sample.labels) for sample in samples(scrape) if not sample.name.startswith("process_")}
    assert {name: set(re.findall(r"\w+", labels)) for name, labels in rows} == served


def test_promtool_objects_only_to_the_count_that_it_takes_for_a_duration(scrape):
    remarks = run("promtool", "check", "metrics", input=scrape, status=3).stderr.splitlines()
    assert remarks == ['peakward_verified_days_total use base unit "seconds" instead of "days"']


def test_every_series_that_a_rule_or_a_panel_selects_is_served(scrape):
    """A rule's own tests make their series up, and a panel's `or` would hide a misspelt name."""
    served = samples(scrape)
    queries = "\n".join([*panel_queries(), *(rule["expr"] for rule in rules().values())]).replace("$zone", "north")
    for name, matchers in set(re.findall(r"(peakward_\w+)(\{.*?\})?", queries)):
        wanted = re.findall(r'(\w+)(?:=|!=|=~)"(.*?)"', matchers)
        found = [sample.labels for sample in served if sample.name == name]
        assert found, name
        for label, values in wanted:
            # A call is in one state at a time.
            possible = set(get_args(State)) if label == "state" else {labels.get(label) for labels in found}
            assert set(values.split("|")) <= possible, name + matchers
