"""The operators' console and the JSON API. Both read only the database, so any replica can serve them."""

from collections.abc import Collection

from flask import Flask

from ..runner.runtime import Runtime
from . import access, api, context, pages, replies


def register(app: Flask, runtime: Runtime, open_endpoints: Collection[str]) -> None:
    """`open_endpoints` are the application's own, which never need the token."""
    context.install(app, runtime)
    replies.install(app)
    access.install(app, open_endpoints)
    pages.install(app)
    app.register_blueprint(api.routes)
