"""One request and its reply, bounded in time and in size."""

import logging
import re
import socket
import threading
import time
from collections.abc import Mapping
from concurrent.futures import Future

import requests
import urllib3

from ..errors import SourceError
from .reply import Reply

MAX_REPLY_BYTES = 64 * 2**20


class TimedOut(SourceError):
    """The reply took too long. A request for less may succeed."""

    def __init__(self, message: str = "no whole answer came in time (see timeout_seconds)") -> None:
        super().__init__(message, retryable=True)


class Session(requests.Session):
    def get_redirect_target(self, resp: requests.Response) -> None:
        """Even when told not to follow a redirect, requests would read its body with no limit."""


def exchange(
    session: Session,
    url: str,
    headers: Mapping[str, str],
    form: Mapping[str, str] | None,
    deadline: float,
    connect_seconds: float,
) -> Reply:
    """GET `url`, or POST `form` to it. Gives up at `deadline` (monotonic), or if it cannot connect in time.

    The time-outs of requests bound each wait, not their sum, and leave out the name look-up. So the work is done on
    a thread that the caller can walk away from.
    """
    outcome: Future[Reply] = Future()

    def work() -> None:
        left = max(0.001, deadline - time.monotonic())
        try:
            with session.request(
                "GET" if form is None else "POST",
                url,
                headers=dict(headers),
                data=form and dict(form),
                auth=lambda request: request,  # Keeps ~/.netrc from replacing the source's own credentials.
                timeout=(min(connect_seconds, left), left),
                stream=True,
                allow_redirects=False,
            ) as response:
                reply = _receive(response, deadline)
            outcome.set_result(reply)
        except Exception as error:
            outcome.set_exception(error if isinstance(error, SourceError) else _in_plain_words(error))

    threading.Thread(target=work, name="peakward-http", daemon=True).start()
    try:
        return outcome.result(max(0, deadline - time.monotonic()))
    except TimeoutError:
        raise TimedOut() from None


def _receive(response: requests.Response, deadline: float) -> Reply:
    too_large = SourceError(f"the reply is larger than {MAX_REPLY_BYTES // 2**20} MB")
    length = response.headers.get("Content-Length", "")
    if length.isdecimal() and int(length) > MAX_REPLY_BYTES:
        raise too_large
    body = bytearray()
    while chunk := response.raw.read1(2**16, decode_content=True):
        body += chunk
        if len(body) > MAX_REPLY_BYTES:
            raise too_large
        if time.monotonic() > deadline:
            raise TimedOut()
    measured = bool(length) or "Transfer-Encoding" in response.headers
    return Reply(response.status_code, response.headers, bytes(body), measured)


def _in_plain_words(error: BaseException) -> SourceError:
    """The libraries' own messages quote the URL and the headers, where the keys are."""
    chain: list[BaseException] = []
    link: BaseException | None = error
    while link is not None and link not in chain:
        chain.append(link)
        link = link.__cause__ or link.__context__

    def among(*kinds: type[BaseException]) -> bool:
        return any(isinstance(each, kinds) for each in chain)

    if among(TimeoutError, requests.Timeout):
        return TimedOut()
    if any("CERTIFICATE_VERIFY_FAILED" in str(each) for each in chain):
        return SourceError("its certificate is not trusted; behind a proxy, set REQUESTS_CA_BUNDLE to the proxy's own")
    if among(requests.exceptions.ProxyError):
        cause = "the proxy in HTTPS_PROXY or HTTP_PROXY could not reach it"
    elif among(socket.gaierror):
        cause = "its name could not be looked up; check the network and DNS"
    elif among(urllib3.exceptions.NewConnectionError):
        cause = "no connection could be made; check the network and the firewall"
    elif among(urllib3.exceptions.ProtocolError, urllib3.exceptions.DecodeError):
        cause = "the reply was cut off or garbled"
    else:
        cause = f"the request failed ({type(error).__name__})"
    return SourceError(cause, retryable=True)


def _hide_keys(record: logging.LogRecord) -> bool:
    """urllib3 logs whole URLs, and two services take their key in the query."""
    record.msg, record.args = re.sub(r"(api_?key=)[^&\s\"]+", r"\1***", record.getMessage()), None
    return True


for _name in ("urllib3.connection", "urllib3.connectionpool", "urllib3.response"):
    logging.getLogger(_name).addFilter(_hide_keys)
