"""A real `peakward` process that serves on loopback."""

import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import requests

COMMAND = Path(sys.executable).with_name("peakward")
ANY_PORT = '[http]\nlisten = "127.0.0.1:0"'


def eventually(check, seconds=90):
    """The first true answer of `check`. The limit is there to end a failing test, not to time a passing one."""
    deadline = time.monotonic() + seconds
    while not (answer := check()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.1)
    return answer


class Daemon:
    def __init__(self, *words, env=None, command=(COMMAND,)):
        self.output = tempfile.NamedTemporaryFile("a")  # noqa: SIM115 (closed on exit)
        self.process = subprocess.Popen([*command, *map(str, words)], stdout=self.output, stderr=self.output, env=env)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.output.close()

    @property
    def log(self):
        return Path(self.output.name).read_text()

    @property
    def url(self):
        def address():
            assert self.process.poll() is None, self.log
            return re.search(r"Serving .* at (http://[\d.:]+)", self.log)

        return eventually(address, 300)[1]

    def get(self, path):
        return requests.get(self.url + path, timeout=30)

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        return self.process.wait(60)
