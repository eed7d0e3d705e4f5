"""A PostgreSQL and a Redis that a test may crash: its own, on free loopback ports."""

import os
import shutil
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psycopg

from benchmark import servers


def postgresql_program(name):
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda p: float(p.parent.name))
    found = shutil.which(name, path=debian[-1]) if debian else shutil.which(name)
    assert found, f"{name} is missing: `.ci/system-packages all` installs it."
    return found


class PostgreSQL:
    def __init__(self):
        self.port = servers.free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="meterbook-faults-"))
        # PostgreSQL refuses to run as root.
        self._user = "postgres" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(self.folder, self._user)
        self._do("initdb", "--no-sync", "--auth=trust", "--username=meterbook", "--encoding=UTF8")
        with (self.folder / "cluster" / "postgresql.conf").open("a") as conf:
            # Without fsync a crashed server still recovers; only a crashed machine would not.
            conf.write(
                f"port = {self.port}\nlisten_addresses = '127.0.0.1'\n"
                "unix_socket_directories = ''\nfsync = off\nautovacuum = off\njit = off\n"
            )

    def _do(self, program, *words):
        command = [postgresql_program(program), "--pgdata", self.folder / "cluster", *words]
        subprocess.run(
            command, user=self._user, cwd=self.folder, check=True, stdout=subprocess.DEVNULL
        )

    @property
    def is_up(self):
        return (self.folder / "cluster" / "postmaster.pid").exists()

    def start(self):
        if not self.is_up:
            self._do("pg_ctl", "start", "--timeout=120", "--log", self.folder / "log")

    def crash(self):
        """No checkpoint and no warning to its clients, so the next start is a crash recovery."""
        if self.is_up:
            self._do("pg_ctl", "stop", "--timeout=120", "--mode=immediate")

    def remove(self):
        self.crash()
        shutil.rmtree(self.folder)

    def url(self, database):
        return f"postgres://meterbook@127.0.0.1:{self.port}/{database}"

    def query(self, database, sql):
        with psycopg.connect(self.url(database), autocommit=True) as connection:
            cursor = connection.execute(sql)
            return cursor.fetchall() if cursor.description else []

    def create(self, database, *, like="template0"):
        self.query("postgres", f"DROP DATABASE IF EXISTS {database} WITH (FORCE)")
        self.query("postgres", f"CREATE DATABASE {database} TEMPLATE {like}")
        return self.url(database)

    @contextmanager
    def holding(self, database, table):
        """Whoever writes to this table stands still there until the block ends."""
        connection = psycopg.connect(self.url(database))
        try:
            connection.execute(f"LOCK TABLE {table} IN SHARE MODE")
            yield
        finally:
            connection.close()

    def wait_for_blocked(self, count):
        """Gives the server processes that wait for a lock, once there are so many."""
        sql = "SELECT DISTINCT pid FROM pg_locks WHERE NOT granted"
        servers.wait_until(
            lambda: len(self.query("postgres", sql)) >= count, f"{count} to wait for a lock"
        )
        return self.query("postgres", sql)


class Redis:
    """It keeps nothing on disk, so a crash loses every message."""

    def __init__(self):
        self.port, self._running = servers.free_port(), ExitStack()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def start(self):
        self._running.enter_context(servers.redis(self.port))

    def crash(self):
        self._running.close()
