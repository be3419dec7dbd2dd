import json
import os
import signal
import socket

from support.daemon import ANY_PORT, Daemon, eventually
from support.http import Server
from support.postgres import free_port
from support.utility import EVE, ZONE, Utility, parse_metrics


def metrics(daemon):
    return parse_metrics(daemon.get("/metrics").text)


def test_the_daemon_publishes_alerts_reloads_and_stops_cleanly(tmp_path):
    with Server().on("/hook", {}) as hook, socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0peakward-test-{os.getpid()}")
        systemd.settimeout(90)
        config = {
            "top": 'log_format = "json"\nworkers = 0',
            "rest": f'{ANY_PORT}\n[[channels]]\nname = "a"\nurl = "{hook.url}/hook"',
        }
        utility = Utility(tmp_path, **config).shorten()
        environment = os.environ | {"NOTIFY_SOCKET": f"@peakward-test-{os.getpid()}"}
        with Daemon("run", "-c", utility.config, "--now", EVE, env=environment) as daemon:
            assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
            eventually(lambda: "dispatch" in [asked.json()["kind"] for asked in hook.requests])
            assert [daemon.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]

            utility.configure(ZONE.replace("America", "Atlantis"), **config)
            daemon.process.send_signal(signal.SIGHUP)
            eventually(lambda: metrics(daemon)["config_last_reload_successful",] == 0)
            assert metrics(daemon)["upper_bound_megawatts", "north"] > 0

            utility.configure(ZONE.replace("north", "south"), **config)
            daemon.process.send_signal(signal.SIGHUP)
            eventually(lambda: ("upper_bound_megawatts", "south") in metrics(daemon))
            assert ("upper_bound_megawatts", "north") not in metrics(daemon)

            assert daemon.stop() == 0
            events = [json.loads(line) for line in daemon.log.splitlines()]
    assert events[-1]["message"] == "Stopped."
    assert [event["level"] for event in events].count("error") == 1
    assert utility.rows("SELECT * FROM claims") == []


def test_on_the_real_clock_it_verifies_what_was_replayed_years_ago(tmp_path, no_trial):
    utility = Utility(tmp_path, top="workers = 0", rest=ANY_PORT)
    for day in (4, 5):
        utility.run(f"2023-07-{day:02}T22:30:00-05:00")
    with Daemon("run", "-c", utility.config) as daemon:
        assert eventually(lambda: (found := metrics(daemon)).get(("forecast_degraded", "north")) and found).items() >= {
            (("verified_days_total", "north"), 2),
            (("database_up",), 1),
        }
        assert daemon.stop() == 0


def test_with_the_database_down_it_stays_alive_and_says_so(tmp_path):
    utility = Utility(tmp_path, f"postgresql://me:hunter22@127.0.0.1:{free_port()}/x", rest=ANY_PORT)
    with Daemon("run", "-c", utility.config) as daemon:
        assert metrics(daemon)["database_up",] == 0
        assert [daemon.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 503]
        assert daemon.stop() == 0
        assert "refused" in daemon.log
        assert "hunter22" not in daemon.log
        assert "Traceback" not in daemon.log
    assert utility.command("run", "--once").status == 1


def test_an_address_in_use_is_named(tmp_path):
    with Server() as taken:
        utility = Utility(tmp_path, rest=f'[http]\nlisten = "{taken.url.removeprefix("http://")}"')
        with Daemon("run", "-c", utility.config) as daemon:
            assert daemon.process.wait(90) == 1
            assert "Address already in use. Set another address in [http] listen." in daemon.log


def test_a_stuck_scheduler_fails_the_liveness_probe(tmp_path, monkeypatch):
    with Utility(tmp_path).client() as client:
        assert client.get("/healthz").status_code == 200
        monkeypatch.setattr("peakward.service.runner.runtime.STUCK_SECONDS", -1)
        assert client.get("/healthz").status_code == 503
