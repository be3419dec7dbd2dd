"""Requests to one service: its address, rate limit, retries and redirects, and errors that hold no key."""

import ipaddress
import random
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any, TypeVar
from urllib.parse import quote, quote_plus, urlencode, urljoin, urlsplit

from ..errors import SourceError
from .keep import KEPT
from .pace import Pace
from .reply import Reply
from .transport import Session, TimedOut, exchange

T = TypeVar("T")

TRIES = 4
MAX_REDIRECTS = 5
# Shares of a source's time-out, so that one setting scales them all. At 20 s they are 0.5 s, 5 s and 8 s.
FIRST_PAUSE = 1 / 40
THROTTLED_PAUSE = 1 / 4
LONGEST_CONNECT = 0.4
"""A connection that is slow to open is tried again. One that is open gets all the time that is left."""


@dataclass(frozen=True)
class Host:
    url: str
    pace: Pace


@dataclass(frozen=True)
class Service:
    name: str
    usual_paths: tuple[str, ...] = ()
    """The paths that a user may or may not have written, whole or in part, at the end of `base_url`."""
    advice: Mapping[int, str] = field(default_factory=dict)
    """The way out, by status."""
    accept: str = "*/*"


class StatusError(SourceError):
    """The server answered, with a status that is not success."""

    def __init__(self, message: str, status: int, *, retryable: bool) -> None:
        super().__init__(message, retryable=retryable)
        self.status = status


class Client:
    """Serves one reading of one source."""

    def __init__(
        self, service: Service, base_url: str | None, timeout: float, contact: str | None, secrets: Iterable[str]
    ) -> None:
        self.name = service.name
        self._service = service
        self._root = base_url and _root(base_url, service.usual_paths)
        self._timeout = timeout
        self._lost = 0.0
        self._secrets = set(secrets)
        self._session = Session()
        self._session.headers.update({"User-Agent": _user_agent(contact), "Accept": service.accept})

    def close(self) -> None:
        self._session.close()

    def keep_secret(self, secret: str) -> None:
        self._secrets.add(secret)

    def redact(self, text: str) -> str:
        for secret in sorted(self._secrets, key=len, reverse=True):
            for form in (secret, quote(secret, safe=""), quote_plus(secret)):
                text = text.replace(form, "***")
        return text

    def start_afresh(self) -> None:
        """Give the next call a whole time-out, though the last one failed: it asks for something else."""
        self._lost = 0.0

    def failure(self, error: Exception) -> SourceError:
        """`error` for the user. A reply can break its contract anywhere, and each place raises its own kind."""
        if isinstance(error, SourceError):
            return error
        detail = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        line = "".join(filter(str.isprintable, self.redact(detail).partition("\n")[0]))[:150]
        return SourceError(
            f"{self.name}: the reply is not in the form that Peakward knows ({line}). "
            "If this lasts, the service has changed: check base_url, and look for a newer Peakward.",
            retryable=True,
        )

    def get(
        self,
        host: Host,
        path: str,
        read: Callable[[Reply], T],
        query: Mapping[str, Any] | None = None,
        *,
        headers: Mapping[str, str] | None = None,
        form: Mapping[str, str] | None = None,
        optional: bool = False,
        final: Callable[[T], bool] | None = None,
    ) -> T:
        """`read` of the reply, with retries. `read` may raise a retryable SourceError, for an error inside a 200.

        Calls that fail in a row share one time-out, so a connector that has a second way to ask gives up no later.
        An `optional` call, which the connector can do without, takes at most half of it. With `form`, this is a POST.
        A small public file that `final` says will not change is kept in memory, and not asked for again.
        """
        url = (self._root or host.url) + path + (f"?{urlencode(query, doseq=True, safe=':,')}" if query else "")
        if final and (kept := KEPT.get(url)):
            return read(kept)
        pace = None if _is_loopback(url) else host.pace
        if pace and (held := pace.held()) > self._timeout:
            raise self._placed(SourceError(f"it has asked for a pause of {held:,.0f} s more", retryable=True), url, 0)
        if pace:
            time.sleep(pace.book() or 0)
        began = time.monotonic()
        deadline = began + (self._timeout - self._lost) * (0.5 if optional else 1)
        tries = 0
        while True:
            tries += 1
            reply = None
            try:
                with pace.sending(deadline) if pace else nullcontext():
                    reply = self._follow(url, headers or {}, form, deadline)
                if not 200 <= reply.status < 300:
                    raise _refusal(reply)
                result = read(reply)
            except SourceError as error:
                if pace:
                    pace.hold(_retry_after(reply))
                if error.retryable and tries < TRIES and self._pause(reply, tries, pace, deadline):
                    continue
                # A 404 is an answer, and a backfill may meet hundreds of them.
                absent = isinstance(error, StatusError) and error.status == 404
                self._lost += 0 if absent else time.monotonic() - began
                raise self._placed(error, url, tries) from None
            self._lost = 0.0
            if final and final(result):
                KEPT.put(url, reply)
            return result

    def find(self, host: Host, path: str, read: Callable[[Reply], T], **options: Any) -> T | None:
        """As `get`, but None for a 404."""
        try:
            return self.get(host, path, read, **options)
        except StatusError as error:
            if error.status != 404:
                raise
            return None

    def _follow(self, url: str, headers: Mapping[str, str], form: Mapping[str, str] | None, deadline: float) -> Reply:
        for _ in range(MAX_REDIRECTS + 1):
            reply = exchange(self._session, url, headers, form, deadline, self._timeout * LONGEST_CONNECT)
            if reply.status not in (301, 302, 303, 307, 308) or "Location" not in reply.headers:
                return reply
            target = urljoin(url, reply.headers["Location"])
            here, there = urlsplit(url), urlsplit(target)
            # Dropping the headers would not be enough, because the new address may itself carry the key.
            tied = self._secrets or self._root or there.scheme not in ("https", here.scheme)
            if tied and here[:2] != there[:2]:
                elsewhere = f"{there.scheme}://{there.netloc.rpartition('@')[2]}"
                raise SourceError(f"it redirects to {elsewhere}, which was not followed. If you trust it, set base_url")
            url, form = target, form if reply.status >= 307 else None
        raise SourceError(f"it redirects more than {MAX_REDIRECTS} times")

    def _pause(self, reply: Reply | None, tries: int, pace: Pace | None, deadline: float) -> bool:
        """Wait before another try, unless the wait would leave no time for one."""
        usual = THROTTLED_PAUSE if reply and reply.status == 429 else FIRST_PAUSE * 2 ** (tries - 1)
        pause = max(_retry_after(reply), self._timeout * usual * random.uniform(1, 1.2))
        latest = deadline - self._timeout * FIRST_PAUSE
        if time.monotonic() + pause > latest:
            return False
        time.sleep(pause)
        turn = pace.book(latest - time.monotonic()) if pace else 0
        time.sleep(turn or 0)
        return turn is not None

    def _placed(self, error: SourceError, url: str, tries: int) -> SourceError:
        """`error` with its place and its way out."""
        cause = self.redact(str(error))
        cause = cause[:300] + "…" if len(cause) > 300 else cause.rstrip(".") + "."
        advice = self._service.advice.get(error.status, "") if isinstance(error, StatusError) else ""
        if not advice and error.retryable:
            advice = f"Tried {tries} times; it may work later." if tries > 1 else "It may work later."
        elif not advice and isinstance(error, StatusError):
            advice = "Check this source's settings."
        parts = urlsplit(url)
        message = f"{self.name} ({parts.netloc}{parts.path}): {cause} {advice}".rstrip()
        if isinstance(error, StatusError):
            return StatusError(message, error.status, retryable=error.retryable)
        return TimedOut(message) if isinstance(error, TimedOut) else SourceError(message, retryable=error.retryable)


def _refusal(reply: Reply) -> StatusError:
    status = reply.status
    if status == 500 and b'"code":404' in reply.body.replace(b" ", b""):
        status = 404  # EIA's gateway wraps it.
    said, wait = reply.explanation(), _retry_after(reply)
    message = f"it answered {reply.status}" + (f" and asks for a pause of {wait:,.0f} s" if wait else "")
    retryable = status in (408, 425, 429) or (status >= 500 and status != 501)
    return StatusError(f"{message}: {said}" if said else message, status, retryable=retryable)


def _retry_after(reply: Reply | None) -> float:
    """Seconds, from either form of the header (RFC 9110, 10.2.3). A date is read on the server's own clock."""
    if reply is None:
        return 0
    stated = reply.headers.get("Retry-After", "").strip()
    if stated.isdecimal():
        return float(stated)
    until = reply.time("Retry-After")
    return max(0, (until - (reply.time("Date") or datetime.now(UTC))).total_seconds()) if until else 0


def _root(base_url: str, usual_paths: Iterable[str]) -> str:
    """`base_url` without the longest beginning of a usual path that it ends with."""
    parts = urlsplit(base_url)
    path = parts.path.rstrip("/")
    beginnings = [usual[:end] for usual in usual_paths for end, mark in enumerate(usual + "/") if mark == "/"]
    written = max((each for each in beginnings if path.endswith(each)), key=len, default="")
    return f"{parts.scheme}://{parts.netloc}{path.removesuffix(written)}"


def _is_loopback(url: str) -> bool:
    name = urlsplit(url).hostname or ""
    try:
        return name == "localhost" or ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False


def _user_agent(contact: str | None) -> str:
    product = f"peakward/{version('peakward')}"
    return f"{product} ({quote(contact.strip(), safe=' @:/+,;=?&<>')})" if contact else product
