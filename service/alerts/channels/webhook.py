"""The JSON webhook."""

import hmac
import json
from datetime import datetime, timedelta

import requests

from ...config.alerts import Channel
from ...store.alerts import Alert
from .base import Transport, Undelivered, refusal


class Webhook(Transport):
    def __init__(self, channel: Channel) -> None:
        super().__init__(channel.timeout_seconds)
        self.channel = channel

    def send(self, alert: Alert, now: datetime, reached: set[str]) -> None:
        body = json.dumps(alert.payload()).encode()
        headers = {"Idempotency-Key": alert.id}
        if secret := self.channel.secret:
            digest = hmac.new(secret.get_secret_value().encode(), body, "sha256").hexdigest()
            headers["X-Peakward-Signature"] = f"sha256={digest}"
        post(self.channel.url.get_secret_value(), body, self.timeout, headers)


def post(url: str, body: bytes, timeout: float, headers: dict[str, str] | None = None) -> None:
    """Only a 2xx status is a delivery. The reply's body is never read: it may be endless, or echo a secret."""
    headers = {"Content-Type": "application/json", "User-Agent": "peakward", **(headers or {})}
    try:
        with requests.Session() as session:
            # Even when told not to follow a redirect, requests reads its body to prepare the next request.
            session.get_redirect_target = lambda resp: None
            with session.post(url, body, headers=headers, timeout=timeout, stream=True) as reply:
                status, wait = reply.status_code, reply.headers.get("Retry-After", "")
    except requests.Timeout:
        raise Undelivered(f"no answer within {timeout:g} s. Check the receiver, or raise timeout_seconds") from None
    except requests.exceptions.SSLError:
        raise Undelivered("TLS failed. Check the certificate; REQUESTS_CA_BUNDLE names a private authority") from None
    except requests.RequestException:
        raise Undelivered("the connection failed. Check the URL, and that the receiver is running") from None
    if not 200 <= status < 300:
        seconds = int(wait) if wait.isascii() and wait.isdigit() and len(wait) < 9 else 0
        raise Undelivered(refusal(status), timedelta(seconds=seconds))
