"""Expiring claims, through which replicas share work.

Safety rests on the token, not on the clock: every write under a claim first proves, in the same transaction, that
the token is still the stored one. A claim that is taken over too early costs repeated work and nothing else.
"""

import os
import socket
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from ..config.errors import ServiceError
from .database import DatabaseDown, Store, insert
from .rows import fetch_first
from .tables import claims

_held: set[str] = set()
"""The tokens that this process is working under."""


class Holder(NamedTuple):
    token: str
    host: str
    pid: int
    expires_at: datetime


class ClaimLost(ServiceError):
    """Another replica has taken the work over."""


@dataclass(frozen=True)
class Claim:
    store: Store
    name: str
    lease: timedelta
    set_time: datetime | None
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction that renews the claim, or raises ClaimLost before anything is written."""
        with self.store.write() as connection:
            renew = claims.update().where(claims.c.name == self.name, claims.c.token == self.token)
            if not connection.execute(renew.values(expires_at=self._now(connection) + self.lease)).rowcount:
                raise ClaimLost(f"the claim on {self.name} expired and another replica took it; nothing was written")
            yield connection

    @contextmanager
    def kept(self, longest: timedelta) -> Iterator[None]:
        """Renew the claim meanwhile, or two replicas would for ever take from each other work that outlasts a lease.

        A frozen process renews nothing. Work that hangs in a live one is given up after `longest`.
        """
        done, pause = threading.Event(), self.lease / 3

        def renew() -> None:
            for _ in range(longest // pause):
                if done.wait(pause.total_seconds()):
                    return
                with suppress(DatabaseDown, ClaimLost), self.write():
                    pass

        keeper = threading.Thread(target=renew, name=f"claim {self.name}", daemon=True)
        keeper.start()
        try:
            yield
        finally:
            done.set()
            keeper.join()

    def take(self) -> bool:
        # Look before writing: on PostgreSQL the write would wait for a holder that is in a transaction.
        with self.store.read() as connection:
            now = self._now(connection)
            holder = fetch_first(connection, Holder, claims.select().where(claims.c.name == self.name))
        if holder and self._stands(holder, now):
            return False
        mine = {"token": self.token, "host": socket.gethostname(), "pid": os.getpid(), "expires_at": now + self.lease}
        with self.store.write() as connection:
            if holder is None:
                statement = insert(connection, claims).values(name=self.name, **mine).on_conflict_do_nothing()
            else:
                unchanged = (claims.c.token == holder.token) & (claims.c.expires_at == holder.expires_at)
                statement = claims.update().where(claims.c.name == self.name, unchanged).values(mine)
            return connection.scalar(statement.returning(claims.c.token)) is not None

    def _stands(self, holder: Holder, now: datetime) -> bool:
        # An expiry further off than any lease means that the clock has been set back.
        if not now < holder.expires_at <= now + self.lease + timedelta(hours=1):
            return False
        if holder.host != socket.gethostname():
            return True
        return holder.token in _held if holder.pid == os.getpid() else _is_running(holder.pid)

    def _now(self, connection: Connection) -> datetime:
        if self.set_time or self.store.is_sqlite:
            return self.set_time or datetime.now(UTC)
        return connection.execute(select(func.clock_timestamp())).scalar_one()


@contextmanager
def claim(store: Store, name: str, lease: timedelta, set_time: datetime | None = None) -> Iterator[Claim | None]:
    """The claim on `name`, or None while another holds it. The database's clock times it, unless `set_time` does."""
    mine = Claim(store, name, lease, set_time)
    _held.add(mine.token)
    taken = False
    try:
        taken = mine.take()
        yield mine if taken else None
    finally:
        _held.discard(mine.token)
        if taken:
            with suppress(DatabaseDown), store.write() as connection:
                connection.execute(claims.delete().where(claims.c.name == name, claims.c.token == mine.token))


def _is_running(pid: int) -> bool:
    """Lets a restarted daemon resume its own work at once. In doubt, the holder is taken to be alive."""
    if os.name != "posix":
        return True
    try:
        os.kill(pid, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    # A killed process takes signals until its parent collects it. Its state follows its name: see proc_pid_stat(5).
    with suppress(OSError):
        return not Path(f"/proc/{pid}/stat").read_bytes().rpartition(b") ")[2].startswith(b"Z")
    return True
