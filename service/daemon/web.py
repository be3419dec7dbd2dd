"""The HTTP server: metrics and probes, which need no token, and the console."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from flask import Flask, Response
from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from waitress import wasyncore
from waitress.server import create_server

from .. import console
from ..config.errors import ServiceError
from ..config.fields import split_address
from ..console.replies import MAX_BODY_BYTES
from ..runner.runtime import Runtime
from .metrics import StoreCollector


def create_app(runtime: Runtime) -> Flask:
    app = Flask(__name__, static_folder=None)
    registry = CollectorRegistry()
    registry.register(StoreCollector(runtime))
    ProcessCollector(registry=registry)

    @app.get("/metrics")
    def metrics() -> Response:
        return Response(generate_latest(registry), content_type="text/plain; version=0.0.4; charset=utf-8")

    @app.get("/healthz")
    def healthz() -> Response:
        """Alive. A restart would not mend the database, so it is not asked."""
        return _probe("the scheduler is stuck" if runtime.is_stuck() else None)

    @app.get("/readyz")
    def readyz() -> Response:
        try:
            runtime.prepare()
            runtime.store.check_writable()
        except ServiceError:
            return _probe("the database is not usable; the log has the cause")
        return _probe("stopping" if runtime.stopping.is_set() else None)

    console.register(app, runtime, open_endpoints=tuple(app.view_functions))
    return app


def _probe(trouble: str | None) -> Response:
    return Response(f"{trouble or 'ok'}\n", 503 if trouble else 200, mimetype="text/plain")


@contextmanager
def serving(runtime: Runtime) -> Iterator[str]:
    """Serve in the background, and yield the address."""
    listen = runtime.config.http.listen
    host, port = split_address(listen)
    sockets: dict[int, Any] = {}
    try:
        server = create_server(
            create_app(runtime),
            sockets,
            host=host,
            port=port,
            ident="peakward",
            threads=8,
            # Each open page holds a connection, and a full house would shut out the probes.
            connection_limit=500,
            asyncore_use_poll=True,
            # The server's own limit stops an upload from filling the disk; the application's gives the clear answer.
            max_request_body_size=16 * MAX_BODY_BYTES,
            max_request_header_size=32 * 1024,
        )
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else "no such address on this machine"
        raise ServiceError(f"cannot listen on {listen}: {cause}. Set another address in [http] listen.") from None
    waker = next(each for each in sockets.values() if hasattr(each, "pull_trigger"))
    loop = threading.Thread(target=server.run, name="http", daemon=True)
    loop.start()
    port = getattr(server, "effective_port", port)
    try:
        yield f"http://{f'[{host}]' if ':' in host else host}:{port}"
    finally:
        server.task_dispatcher.shutdown(timeout=2)
        # Only the loop's own thread may close what it is polling. It ends when nothing is left.
        waker.pull_trigger(lambda: wasyncore.close_all(sockets, ignore_all=True))
        loop.join(timeout=2)
