import re
import subprocess
import sys
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

import requests
import yaml

from support.daemon import Daemon, eventually
from support.deploy import DEPLOY, ROOT, dashboards, panel_queries, program, read_yaml, rules, run
from support.postgres import free_port

RULE_TESTS = sorted(DEPLOY.glob("prometheus/*.test.yml"))
SHORT_DEMO = "from peakward.service import cli, demo; demo.PAST_DAYS = 3; cli.main()"


def test_the_rules_pass_their_own_tests():
    run("promtool", "test", "rules", *RULE_TESTS)


def test_every_rule_has_a_firing_and_a_quiet_case():
    cases = [case for path in RULE_TESTS for test in read_yaml(path)["tests"] for case in test["alert_rule_test"]]
    tested = {(case["alertname"], bool(case["exp_alerts"])) for case in cases}
    assert tested == {(name, firing) for name in rules() for firing in (True, False)}


def test_every_rule_links_to_a_runbook_entry_of_its_severity():
    entries = re.findall(r"^## (\w+)\n\n(\w+)\.", (ROOT / "docs/runbook.md").read_text(), re.MULTILINE)
    assert {name: (f"docs/runbook.md#{name.lower()}", severity.lower()) for name, severity in entries} == {
        name: (rule["annotations"]["runbook_url"], rule["labels"]["severity"]) for name, rule in rules().items()
    }


def test_panels_fit_the_grid_without_overlap_and_use_the_chosen_data_source():
    for dashboard in dashboards().values():
        panels = dashboard["panels"]
        boxes = [panel["gridPos"] for panel in panels]
        cells = [(box["x"] + x, box["y"] + y) for box in boxes for x in range(box["w"]) for y in range(box["h"])]
        assert len(cells) == len(set(cells)) and max(cells)[0] < 24
        assert len({panel["id"] for panel in panels}) == len(panels)
        assert {panel["datasource"]["uid"] for panel in panels} == {"${datasource}"}


@contextmanager
def prometheus(folder, target):
    """The shipped config and rules, at a quicker pace. Yields a function that asks the server's API."""
    config = read_yaml("prometheus/prometheus.yml")
    config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
    config["scrape_configs"][0]["static_configs"] = [{"targets": [target]}]
    del config["alerting"]
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    address = f"127.0.0.1:{free_port()}"
    words = ["--config.file=prometheus.yml", "--storage.tsdb.path=data", f"--web.listen-address={address}"]

    def ask(path, **parameters):
        reply = requests.get(f"http://{address}/api/v1/{path}", parameters, timeout=30)
        assert reply.ok, (parameters, reply.text)
        return reply.json()["data"]

    def ready():
        assert server.poll() is None
        with suppress(requests.ConnectionError):
            return requests.get(f"http://{address}/-/ready", timeout=30).ok

    with subprocess.Popen([program("prometheus"), *words, "--log.level=warn"], cwd=folder) as server:
        try:
            eventually(ready)
            yield ask
        finally:
            server.kill()


def test_a_real_prometheus_that_scrapes_the_demo_has_data_for_every_query(tmp_path):
    program("prometheus")
    words = ("demo", "--listen", "127.0.0.1:0", "--now", datetime.now(UTC).isoformat())
    with (
        Daemon(*words, command=(sys.executable, "-c", SHORT_DEMO)) as demo,
        prometheus(tmp_path, demo.url.removeprefix("http://")) as ask,
    ):
        eventually(lambda: ask("query", query="count_over_time(peakward_database_up[5m]) >= 3")["result"])

        variable = dashboards()["operators.json"]["templating"]["list"][-1]
        metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", variable["query"]).groups()
        zones = ask(f"label/{label}/values", **{"match[]": metric})
        assert len(zones) == 3
        # Only this zone has a bill and resources, which some panels show.
        filled = {
            query.replace(f"${variable['name']}", zone)
            for query in panel_queries()
            for zone in (["demo-farms"] if re.search("net_saving|planned_output", query) else zones)
        }
        for query in filled:
            found = ask("query", query=query.replace("$__rate_interval", "2m"))["result"]
            assert found and "NaN" not in [series["value"][1] for series in found], query

        states = {rule["name"]: rule for group in ask("rules")["groups"] for rule in group["rules"]}
        assert {name: rule["health"] for name, rule in states.items()} == dict.fromkeys(rules(), "ok")
        # The demo's load is random, so on some dates it does pass its bound.
        raised = {name for name, rule in states.items() if rule["state"] != "inactive"}
        assert raised <= {"PeakwardBoundWasExceeded", "PeakwardCoverageLow"}
