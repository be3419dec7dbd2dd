"""A real MariaDB server on loopback, in a temporary folder. As it is installed, it knows no time zone by name."""

import getpass
import shutil
import subprocess
import time
from contextlib import contextmanager

import pytest

from .http import free_port


@contextmanager
def mariadb(folder):
    """The URL of an empty database, on a server whose own clock is UTC."""
    pymysql = pytest.importorskip("pymysql")
    program = shutil.which("mariadbd") or shutil.which("mariadbd", path="/usr/sbin")
    if program is None:
        pytest.skip("MariaDB's server is not installed")
    port = free_port()
    common = ["--no-defaults", f"--datadir={folder}/data", f"--user={getpass.getuser()}", "--innodb-log-file-size=4M"]
    subprocess.run(
        ["mariadb-install-db", *common, "--auth-root-authentication-method=normal"], check=True, capture_output=True
    )
    options = [f"--port={port}", "--bind-address=127.0.0.1", "--socket=socket", "--default-time-zone=+00:00"]
    with subprocess.Popen(
        [program, *common, *options, f"--log-error={folder}/log"], stderr=subprocess.DEVNULL
    ) as server:
        try:
            deadline = time.monotonic() + 60
            while True:
                try:
                    pymysql.connect(host="127.0.0.1", port=port, user="root").close()
                    break
                except pymysql.OperationalError:
                    assert server.poll() is None and time.monotonic() < deadline, (folder / "log").read_text()
                    time.sleep(0.05)
            yield f"mysql+pymysql://root@127.0.0.1:{port}/test"
        finally:
            server.kill()
