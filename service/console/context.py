"""What one request sees: one config, one instant, and the zones under their addresses."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from urllib.parse import quote, unquote, urlencode, urlsplit
from wsgiref.types import StartResponse, WSGIEnvironment

from flask import Flask, current_app, g, request
from sqlalchemy import Connection
from werkzeug.exceptions import NotFound
from werkzeug.routing import BaseConverter

from ..config.errors import InputError
from ..config.schema import Config, Zone
from ..runner.runtime import Runtime
from ..store import DatabaseDown


@dataclass(frozen=True)
class Visit:
    runtime: Runtime
    config: Config
    """Held for the request, since a reload may replace the runtime's at any time."""
    now: datetime

    def zone(self, name: str) -> Zone:
        for zone in self.config.zones:
            if zone.name == name:
                return zone
        raise NotFound("There is no zone of that name. It may have been renamed, or removed from the config.")

    def zone_id(self, zone: Zone) -> int:
        if zone.name not in self.runtime.zone_ids:
            self._prepare()
        return self.runtime.zone_ids[zone.name]

    def chosen_id(self, name: str | None) -> int | None:
        """Of the zone that a listing is narrowed to, if it is."""
        return None if name is None else self.zone_id(self.zone(name))

    @contextmanager
    def read(self) -> Iterator[Connection]:
        if not self.runtime.zone_ids:
            self._prepare()
        with self.runtime.store.read() as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        if not self.runtime.zone_ids:
            self._prepare()
        with self.runtime.store.write() as connection:
            yield connection

    def _prepare(self) -> None:
        try:
            self.runtime.prepare(self.config)
        except InputError as error:
            # A schema that is too new is no fault of this request.
            raise DatabaseDown(str(error)) from None


def visit() -> Visit:
    if "visit" not in g:
        runtime: Runtime = current_app.extensions["peakward"]
        g.visit = Visit(runtime, runtime.config, runtime.now())
    return g.visit


def link(path: str, **query: Any) -> str:
    """An address on this server. Parameters that are None or empty are left out."""
    given = urlencode({name: value for name, value in query.items() if value not in (None, "")})
    return f"{request.script_root}{path}{'?' * bool(given)}{given}"


def zone_link(name: str, **query: Any) -> str:
    # A browser resolves these two as steps in the path, however they are quoted.
    if name in (".", ".."):
        return link("/zones/", name=name, **query)
    return link(f"/zones/{quote(name, safe='')}", **query)


class _Name(BaseConverter):
    """The rest of the path, since a zone's name may hold slashes anywhere."""

    regex = r"[\s\S]*"
    part_isolating = False


def install(app: Flask, runtime: Runtime) -> None:
    app.extensions["peakward"] = runtime
    app.url_map.merge_slashes = False
    app.url_map.converters["name"] = _Name
    serve = app.wsgi_app

    def under_prefix(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        """Links carry the path of `public_url`. A proxy may pass that path on or strip it."""
        if prefix := unquote(urlsplit(runtime.config.http.public_url or "").path.encode(), "latin-1").rstrip("/"):
            path = environ.get("PATH_INFO", "")
            if f"{path}/".startswith(f"{prefix}/"):
                environ["PATH_INFO"] = path[len(prefix) :] or "/"
            environ["SCRIPT_NAME"] = prefix
        return serve(environ, start_response)

    app.wsgi_app = under_prefix
