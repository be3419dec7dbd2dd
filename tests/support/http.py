"""A real HTTP server on loopback that follows a script and records what it was asked.

with Server() as server:
    server.on("/hook", Reply(status=503), {"ok": True})    # fails once, then answers from then on
    post(server.url + "/hook", json=...)
    assert server.requests[-1].json() == ...
"""

import json
import socket
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from email.message import Message
from fnmatch import fnmatchcase
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit


@dataclass
class Asked:
    """One request, as the server got it."""

    method: str
    target: str
    """The path and the query, undecoded."""
    headers: Message
    body: bytes

    @property
    def path(self):
        return urlsplit(self.target).path

    @property
    def query(self):
        """The last value of each parameter."""
        return {name: values[-1] for name, values in self.queries.items()}

    @property
    def queries(self):
        return parse_qs(urlsplit(self.target).query, keep_blank_values=True)

    def json(self):
        return json.loads(self.body)


@dataclass
class Reply:
    body: object = b""
    """Bytes and text go as they are; anything else goes as JSON."""
    status: int = 200
    headers: dict = field(default_factory=dict)
    delay: float = 0
    """Seconds of silence before the reply."""
    cut: bool = False
    """Promise the whole body, send half, and hang up."""
    drip: float = 0
    """Seconds between one byte of the body and the next."""
    drip_head: bool = False
    """Drip the status line and the headers too."""


SILENCE = Reply(delay=3600)
"""Takes the request and never answers."""
HANG_UP = Reply(status=0)
"""Takes the request and closes the connection."""


class Server:
    def __init__(self):
        self.requests = []
        self._routes = {}
        self._lock = threading.Lock()
        self._closing = threading.Event()
        owner = self

        class Handler(BaseHTTPRequestHandler):
            def serve(self):
                body = self.rfile.read(int(self.headers.get("Content-Length") or 0))
                reply = owner._answer(Asked(self.command, self.path, self.headers, body))
                with suppress(OSError):
                    owner._send(reply, self.wfile)

            do_GET = do_POST = do_PUT = do_PATCH = do_DELETE = serve

            def log_message(self, *args):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def on(self, pattern, *replies):
        """Answer paths that match the glob with `replies` in turn, and with the last one from then on.

        A reply is a `Reply`, a body, or a function from `Asked` to either. The newest matching route wins.
        """
        with self._lock:
            self._routes.pop(pattern, None)
            self._routes[pattern] = list(replies)
        return self

    def asked(self, pattern="*"):
        """The requests so far whose path matches the glob."""
        return [request for request in self.requests if fnmatchcase(request.path, pattern)]

    def close(self):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.close()

    def _answer(self, request):
        with self._lock:
            self.requests.append(request)
            matches = (
                script for pattern, script in reversed(self._routes.items()) if fnmatchcase(request.path, pattern)
            )
            script = next(matches, [Reply("Not found", 404)])
            reply = script.pop(0) if len(script) > 1 else script[0]
        if callable(reply):
            reply = reply(request)
        return reply if isinstance(reply, Reply) else Reply(reply)

    def _send(self, reply, stream):
        if self._closing.wait(reply.delay) or not reply.status:
            return
        body, headers = reply.body, {}
        if isinstance(body, str):
            body = body.encode()
        elif not isinstance(body, bytes):
            body, headers = json.dumps(body).encode(), {"Content-Type": "application/json"}
        headers |= {"Content-Length": len(body), "Connection": "close", **reply.headers}
        lines = [f"HTTP/1.1 {reply.status} Scripted", *(f"{k}: {v}" for k, v in headers.items() if v is not None)]
        head = "\r\n".join([*lines, "", ""]).encode("latin-1")
        whole = head + (body[: len(body) // 2] if reply.cut else body)
        at_once = len(whole) if not reply.drip else 0 if reply.drip_head else len(head)
        stream.write(whole[:at_once])
        for index in range(at_once, len(whole)):
            if self._closing.wait(reply.drip):
                return
            stream.write(whole[index : index + 1])


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def closed_url():
    """The address of a loopback port on which nothing listens."""
    return f"http://127.0.0.1:{free_port()}"
