"""Who may read and who may change. There is one secret, the token; a sign-in is a cookie that is signed with it."""

import hashlib
import hmac
import secrets
import time
from collections.abc import Collection
from datetime import timedelta
from urllib.parse import urlsplit

from flask import Flask, request, session
from flask.sessions import SecureCookieSessionInterface
from itsdangerous import URLSafeTimedSerializer
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Forbidden, Unauthorized

from ..config.errors import InputError
from .context import visit
from .replies import is_api

IDLE_LIMIT = timedelta(days=30)
"""A sign-in is renewed on each day that it is used, so a wall screen keeps its own."""
NO_TOKEN = "Nothing can be changed, because Peakward has no token. Ask whoever set it up to give it one."
NO_TOKEN_FOR_API = (
    'Nothing can be changed, because no token is set. Add token = "${PEAKWARD_TOKEN}" under [http] in the config, '
    "set that variable to 12 or more random characters, and restart Peakward."
)
_READS = ("GET", "HEAD", "OPTIONS")


class MisplacedToken(InputError):
    """The token was typed where it would be stored, and shown to every reader."""


class _Sessions(SecureCookieSessionInterface):
    """Nothing is kept on the server: replicas and restarts honour the same cookie, and a new token ends them all."""

    def get_signing_serializer(self, app: Flask) -> URLSafeTimedSerializer:
        key = _token() or secrets.token_hex()
        signing = {"key_derivation": "hmac", "digest_method": hashlib.sha256}
        return URLSafeTimedSerializer(key, "peakward sign-in", serializer=self.serializer, signer_kwargs=signing)

    def get_cookie_secure(self, app: Flask) -> bool:
        return session.get("https", False)


def install(app: Flask, open_endpoints: Collection[str]) -> None:
    app.session_interface = _Sessions()
    app.config.update(
        SESSION_COOKIE_NAME="peakward",
        # Strict would greet with the sign-in page whoever follows an alert's link from mail or chat.
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_REFRESH_EACH_REQUEST=False,
        PERMANENT_SESSION_LIFETIME=IDLE_LIMIT,
    )
    unguarded = {*open_endpoints, "static"}

    @app.before_request
    def guard() -> None:
        if request.endpoint in unguarded:
            return
        if request.method not in _READS:
            _refuse_other_sites()
        if operator() and session["day"] != _day():
            session["day"] = _day()
        if visit().config.http.private and request.blueprint != "sign_in" and not (operator() or _has_bearer()):
            raise _unauthorized()


def operator() -> str | None:
    """The name given at sign-in."""
    return session.get("name")


def sign_in(name: str) -> None:
    session.clear()
    session.permanent = True
    # The daemon speaks plain HTTP, so only the browser knows whether a proxy has put TLS in front of it.
    https = (request.origin or "").startswith("https://")
    session.update(name=name, form_key=secrets.token_urlsafe(), day=_day(), https=https)


def is_token(text: str) -> bool:
    return bool(_token()) and _same(text.encode(), _token())


def require_token_field() -> None:
    if not _token():
        raise Forbidden(NO_TOKEN)
    if not (given := request.form.get("token", "")):
        raise Forbidden("This needs the token. Enter it, or sign in.")
    if not is_token(given):
        raise Forbidden("That is not the token. Whoever set up Peakward can give it to you.")


def require_permission() -> None:
    """Before any change. The cookie alone is never enough, since a browser sends it unasked."""
    if not _token():
        raise Forbidden(NO_TOKEN_FOR_API if is_api() else NO_TOKEN)
    if _has_bearer():
        return
    if is_api():
        raise _unauthorized()
    if not (operator() and _same(request.form.get("form_key", "").encode(), session["form_key"])):
        require_token_field()


def refuse_token_in(*texts: str) -> None:
    """Only for a request that has shown the token, since a search for it does not take constant time."""
    if any(_token() in text for text in texts):
        raise MisplacedToken("a name or a note may not hold the token, since everyone can read them. Take it out.")


def _token() -> str:
    token = visit().config.http.token
    return token.get_secret_value().strip() if token else ""


def _has_bearer() -> bool:
    scheme, _, given = request.headers.get("Authorization", "").partition(" ")
    return bool(_token()) and scheme.lower() == "bearer" and _same(given.encode("latin-1", "replace"), _token())


def _same(given: bytes, secret: str) -> bool:
    """Digests are compared, so that the time taken does not depend on the secret's length either."""
    return hmac.compare_digest(hashlib.sha256(given.strip()).digest(), hashlib.sha256(secret.encode()).digest())


def _unauthorized() -> Unauthorized:
    message = 'The token is missing or wrong. Send the header "Authorization: Bearer TOKEN".'
    return Unauthorized(message, www_authenticate=WWWAuthenticate("Bearer"))


def _refuse_other_sites() -> None:
    """Browsers say where a request came from: by Sec-Fetch-Site over HTTPS and on loopback, and else by Origin."""
    if site := request.headers.get("Sec-Fetch-Site"):
        ours = site in ("same-origin", "none")
    else:
        hosts = (request.headers.get("Host", ""), urlsplit(visit().config.http.public_url or "").netloc)
        came_from = (request.origin or "").lower().partition("://")[2]
        ours = request.origin is None or came_from in {host.lower() for host in hosts if host}
    if not ours:
        raise Forbidden(
            "This request came from another site, so nothing was changed. "
            "If the console is behind a proxy, whoever set up Peakward must give it the address in your browser."
        )


def _day() -> int:
    return int(time.time() // 86_400)
