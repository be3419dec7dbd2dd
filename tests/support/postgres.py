"""A real PostgreSQL server on loopback, in a temporary folder."""

import os
import pwd
import shutil
import subprocess
import tempfile
import uuid
from pathlib import Path

import psycopg
import pytest

from .http import free_port


def server_programs():
    """The folder that holds initdb, which Debian keeps off the PATH."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return Path(found).resolve().parent if found else None


class Postgres:
    def __init__(self):
        self.programs = server_programs()
        if self.programs is None:
            pytest.skip("PostgreSQL's server programs are not installed")
        self.port = free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="peakward-postgres-"))
        # The server refuses to run as root.
        self.user = pwd.getpwnam("postgres").pw_uid if os.geteuid() == 0 else None
        if self.user is not None:
            os.chown(self.folder, self.user, -1)

    def __enter__(self):
        self.run("initdb", "-D", "data", "-U", "peakward", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
        self.start()
        return self

    def __exit__(self, *_):
        try:
            self.stop("immediate")
        finally:
            shutil.rmtree(self.folder)

    def run(self, program, *words):
        subprocess.run(
            [self.programs / program, *words], cwd=self.folder, user=self.user, check=True, stdout=subprocess.DEVNULL
        )

    def start(self):
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories='' -c fsync=off"
        self.run("pg_ctl", "start", "-w", "-D", "data", "-l", "log", "-o", options)

    def stop(self, mode="fast"):
        self.run("pg_ctl", "stop", "-w", "-D", "data", "-m", mode)

    def new_database(self):
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(host="127.0.0.1", port=self.port, user="peakward", dbname="postgres") as connection:
            connection.autocommit = True
            connection.execute(f"CREATE DATABASE {name}")
        return f"postgresql+psycopg://peakward@127.0.0.1:{self.port}/{name}"
