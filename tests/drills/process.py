"""`peakward run` as a process that is forked with the program already imported, so that trouble finds it at work."""

import multiprocessing
import os
import re
import resource
import signal
import sys
import uuid

import psutil
import requests

from peakward.service.cli import main
from support.daemon import eventually

FORK = multiprocessing.get_context("forkserver")
FORK.set_forkserver_preload(
    [
        *(f"peakward.service.{name}" for name in ("cli", "config.reading", "daemon.loop", "console")),
        *("holidays.countries", "psycopg", "psutil", "pytest"),
    ]
)


class Process:
    def __init__(self, site, target, *arguments):
        self._log = site.folder / f"{uuid.uuid4().hex}.log"
        self._log.touch()
        self._process = FORK.Process(target=_logged, args=(self._log, target, *arguments))
        self._process.start()
        self.pid = self._process.pid

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    @property
    def log(self):
        return self._log.read_text()

    def wait(self, seconds):
        """The exit status, or None if it is still running."""
        self._process.join(seconds)
        return self._process.exitcode

    def ends(self, *statuses):
        """Wait for an orderly end, and return its status."""
        status = self.wait(180)
        assert status in (statuses or (0,)), f"exit status {status}\n{self.log}"
        assert "Traceback" not in self.log, self.log
        return status

    def kill(self):
        self._process.kill()
        return self.wait(None)

    def freeze(self):
        """False if it has ended."""
        try:
            process = psutil.Process(self.pid)
            process.suspend()
            while process.status() not in (psutil.STATUS_STOPPED, psutil.STATUS_ZOMBIE):
                os.sched_yield()
            return process.status() == psutil.STATUS_STOPPED
        except psutil.NoSuchProcess:
            return False

    def wake(self):
        os.kill(self.pid, signal.SIGCONT)

    def stop(self):
        self._process.terminate()
        self.ends()

    def status_of(self, path):
        def address():
            assert self.wait(0) is None, self.log
            return re.search(r"Serving .* at (http://[\d.:]+)", self.log)

        return requests.get(eventually(address)[1] + path, timeout=60).status_code


def start(site, now=None, *, once=True, largest_file=None):
    words = ["run", "-c", str(site.config), *["--once"] * once, *(["--now", now.isoformat()] if now else [])]
    return Process(site, _command, words, largest_file)


def run(site, now=None):
    with start(site, now) as process:
        process.ends()


def _logged(log, target, *arguments):
    with log.open("a") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    target(*arguments)


def _command(words, largest_file):
    if largest_file is not None:
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, resource.RLIM_INFINITY))
    sys.argv = ["peakward", *words]
    main()
