"""The last guard on secrets: text passes through `redact` on its way to a log, the terminal or the database."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from urllib.parse import quote, quote_plus

SHORTEST = 6
"""A shorter value, such as "US" or a port, would blank out ordinary words and figures."""

_stand_ins: dict[str, str] = {}
_overheard: ContextVar[list[str] | None] = ContextVar("overheard", default=None)


def conceal(value: str, stand_in: str = "***") -> None:
    """From now on, show `stand_in` in place of `value`, also where it is percent-encoded."""
    if len(value) >= SHORTEST:
        for form in (value, quote(value, safe=""), quote_plus(value)):
            _stand_ins.setdefault(form, stand_in)


def concealed() -> dict[str, str]:
    """Each secret's stand-in, for a worker process to conceal it too."""
    return dict(_stand_ins)


def redact(text: str) -> str:
    for secret in sorted(_stand_ins, key=len, reverse=True):
        text = text.replace(secret, _stand_ins[secret])
    return text


def _divert(record: logging.LogRecord) -> bool:
    heard = _overheard.get()
    if heard is not None and record.levelno >= logging.WARNING:
        heard.append(record.getMessage())
    return heard is None


@contextmanager
def unlogged() -> Iterator[list[str]]:
    """Divert what the libraries log in this thread, since they quote URLs and keys. Yields their warnings."""
    for name in list(logging.Logger.manager.loggerDict):
        if name.partition(".")[0] in ("apprise", "urllib3", "requests_oauthlib", "oauthlib"):
            logging.getLogger(name).addFilter(_divert)
    heard: list[str] = []
    token = _overheard.set(heard)
    try:
        yield heard
    finally:
        _overheard.reset(token)
