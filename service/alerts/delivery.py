"""From the outbox to the channels, at least once.

Each channel has one sender at a time, across all replicas. So a slow channel delays no other, and nothing on a
channel overtakes what went before it. A delivery is marked only after the channel has accepted it.
"""

import logging
import threading
import time
from dataclasses import replace
from datetime import datetime, timedelta

from ..config.alert_kinds import LOG
from ..config.errors import ServiceError
from ..runner.runtime import Runtime
from ..store.alerts import queue
from ..store.claims import Claim
from .channels.base import Transport, Undelivered
from .channels.connect import Attempt, Log, connect

log = logging.getLogger("peakward")

FIRST_RETRY = timedelta(seconds=15)
LONGEST_RETRY = timedelta(minutes=15)
RESOLVE_AGAIN = timedelta(minutes=5)
"""For how long a resolution is repeated, as Alertmanager asks of its clients."""
RESOLVE_PATIENCE = timedelta(days=1)
STRAGGLER_SECONDS = 120
"""For how long an attempt that was walked away from, and may yet arrive, holds its channel's next one back."""
CLOSE_SECONDS = 15


class Courier:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._senders: dict[str, Sender] = {}
        self._lock = threading.Lock()
        self._closing = threading.Event()

    def dispatch(self) -> None:
        """Start a sender for each channel that has something due and is not busy."""
        self._start()

    def drain(self) -> int:
        """Send all that is due, and return the number of attempts that failed."""
        self._wait(None)
        senders = self._start()
        self._wait(None)
        return sum(sender.failures for sender in senders)

    def close(self) -> None:
        """Let attempts in flight finish. One that outlasts the wait stays due, and is repeated after the restart."""
        self._closing.set()
        self._wait(time.monotonic() + CLOSE_SECONDS)

    def _start(self) -> list["Sender"]:
        with self._runtime.store.read() as connection:
            due = queue.due_channels(connection, self._runtime.now())
        with self._lock:
            self._senders = {name: sender for name, sender in self._senders.items() if sender.is_busy()}
            idle = () if self._closing.is_set() else due - set(self._senders)
            started = [Sender(self._runtime, name, self._closing) for name in idle]
            for sender in started:
                self._senders[sender.channel] = sender
                sender.start()
        return started

    def _wait(self, deadline: float | None) -> None:
        with self._lock:
            senders = list(self._senders.values())
        for sender in senders:
            sender.join(deadline and max(deadline - time.monotonic(), 0))


class Sender(threading.Thread):
    """One pass through what is due on one channel."""

    def __init__(self, runtime: Runtime, channel: str, closing: threading.Event) -> None:
        super().__init__(name=f"channel {channel}", daemon=True)
        self.runtime, self.channel, self.closing = runtime, channel, closing
        self.failures = 0
        self._attempt: Attempt | None = None
        self._attempted_at = 0.0

    def is_busy(self) -> bool:
        straggling = self._attempt is not None and self._attempt.is_alive()
        return self.is_alive() or (straggling and time.monotonic() < self._attempted_at + STRAGGLER_SECONDS)

    def run(self) -> None:
        try:
            config = self.runtime.config
            if self.channel == LOG:
                self._send_all(Log())
            elif settings := next((each for each in config.channels if each.name == self.channel), None):
                self._send_all(connect(settings, config.http.public_url))
            else:
                self._abandon()
        except Exception as error:
            self.failures += 1
            log.error('channel "%s": %s', self.channel, error, exc_info=not isinstance(error, ServiceError))

    def _abandon(self) -> None:
        # During a change of config, another replica may still know the channel, or already know it.
        now = self.runtime.now()
        with self.runtime.store.write() as connection:
            lost = queue.expire(connection, self.channel, now)
            lost += queue.abandon(connection, self.channel, now - LONGEST_RETRY)
        self._report(lost)

    def _send_all(self, transport: Transport) -> None:
        lease = timedelta(seconds=transport.patience + 10)
        config = self.runtime.config
        with self.runtime.claim(f"channel {self.channel}", lease) as claim:
            while claim and self.runtime.config is config and not self._is_stopping():
                if not self._send_next(claim, transport):
                    return

    def _is_stopping(self) -> bool:
        return self.closing.is_set() or self.runtime.stopping.is_set()

    def _send_next(self, claim: Claim, transport: Transport) -> bool:
        """Whether to go on."""
        with claim.write() as connection:
            now = self.runtime.now()
            lost = queue.expire(connection, self.channel, now)
            job = queue.take(connection, self.channel, now)
        self._report(lost)
        if job is None:
            return False

        failure, again, stalled = None, None, False
        if job.waiting or (transport.holds and job.attempts):
            self._attempt, self._attempted_at = Attempt(transport, job.alert, now, job.reached), time.monotonic()
            failure = self._attempt.make()
            job = replace(job, reached=sorted(self._attempt.reached.copy()))
            stalled = failure is not None and time.monotonic() - self._attempted_at >= 0.9 * transport.timeout
            again = next_due(job, transport, failure, now, self.runtime.now())
        if failure:
            self.failures += 1
            log.warning('channel "%s": alert %s was not delivered: %s.', self.channel, job.alert.id, failure)
        # Not under the claim: that a channel has accepted an alert is true whoever holds the claim by now.
        with self.runtime.store.write() as connection:
            now = self.runtime.now()
            queue.settle(connection, job, now, str(failure) if failure else None, again)
            if stalled:
                # Each of the rest would take as long to fail.
                queue.postpone(connection, self.channel, now, now + FIRST_RETRY)
        return not stalled

    def _report(self, lost: list[str]) -> None:
        if self.channel != LOG:
            for alert_id in lost:
                log.error('channel "%s": alert %s expired undelivered.', self.channel, alert_id)


def next_due(
    job: queue.Job, transport: Transport, failure: Undelivered | None, began: datetime, now: datetime
) -> datetime | None:
    """When a delivery next needs attention, after an attempt that ran from `began` to `now`. None is never."""
    alert = job.alert
    if failure and job.waiting:
        backoff = FIRST_RETRY * 2 ** min(job.attempts - 1, 10)
        return min(now + min(max(backoff, failure.retry_after), LONGEST_RETRY), alert.expires_at)
    if not transport.holds:
        return None
    if alert.is_open(began):
        return min(now + transport.repeat, alert.expires_at) if transport.repeat else alert.expires_at
    age = now - alert.over_at
    if failure:
        return now + min(max(age, FIRST_RETRY), LONGEST_RETRY) if age < RESOLVE_PATIENCE else None
    return now + transport.repeat if transport.repeat and alert.ended_at and age < RESOLVE_AGAIN else None
