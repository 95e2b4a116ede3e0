"""Serving the page, on loopback only. Every request is a GET that reads."""

import json
import re
import threading
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from schemas.errors import Refusal, Stopped
from t90.lab import Lab
from t90.output import plain
from t90.page.view import View

_HERE = Path(__file__).parent
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; frame-ancestors 'none'"


def _files() -> dict[str, Path]:
    plotly = find_spec("plotly")
    assert plotly and plotly.origin
    library = Path(plotly.origin).parent / "package_data" / "plotly.min.js"
    return {
        "/": _HERE / "index.html",
        "/page.js": _HERE / "page.js",
        "/campaign.js": _HERE / "campaign.js",
        "/page.css": _HERE / "page.css",
        "/plotly.js": library,
    }


class _Request(BaseHTTPRequestHandler):
    server: "PageServer"

    def _answer(self, status: HTTPStatus, body: bytes, kind: str = "application/json") -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Content-Security-Policy", _POLICY)
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(body)

    def do_GET(self) -> None:
        # A page from elsewhere can make a browser call this port, but only under its own host's name.
        if not re.fullmatch(r"(?i)(127\.0\.0\.1|localhost)(:\d+)?", self.headers.get("Host", "")):
            return self._answer(HTTPStatus.FORBIDDEN, b"Open this page as 127.0.0.1 or localhost.", "text/plain")
        address = urlsplit(self.path)
        if file := self.server.files.get(address.path):
            return self._answer(HTTPStatus.OK, file.read_bytes(), _TYPES[file.suffix])
        if not (route := self.server.routes.get(address.path)):
            return self._answer(HTTPStatus.NOT_FOUND, b"There is no such page.", "text/plain")
        try:
            with self.server.locks.get(address.path, self.server.lock):
                status, data = HTTPStatus.OK, route(dict(parse_qsl(address.query)))
        except (Refusal, Stopped) as fault:
            status, data = HTTPStatus.OK, {"error": str(fault)}
        except (ValueError, KeyError):
            status, data = HTTPStatus.BAD_REQUEST, {"error": "The request is not one that the page makes."}
        self._answer(status, json.dumps(plain(data), separators=(",", ":")).encode())

    def log_message(self, format: str, *args: Any) -> None:
        """The terminal stays quiet."""


class PageServer(ThreadingHTTPServer):
    def __init__(self, lab: Lab, port: int) -> None:
        self.view, self.files, self.lock = View(lab), _files(), threading.Lock()
        # These take seconds, and must not hold up the curve. Each has a connection of its own.
        self._slow = {"/bench": View(lab), "/plan": View(lab)}
        self.locks = {path: threading.Lock() for path in self._slow}
        self.routes: dict[str, Callable[[dict[str, str]], Any]] = {
            "/bench": lambda _: self._slow["/bench"].bench(),
            "/plan": lambda _: self._slow["/plan"].plan(),
            "/state": lambda query: self.view.state(query.get("known")),
            "/curve": lambda query: self.view.curve(int(query["run"]), int(query.get("after", 0))),
            "/zoom": lambda query: self.view.zoom(int(query["run"]), int(query["first"]), int(query["last"])),
            "/history": lambda query: self.view.history(query["serial"]),
        }
        try:
            super().__init__(("127.0.0.1", port), _Request)
        except OSError as fault:
            raise Refusal(f"Port {port} cannot be used ({fault.strerror}). Choose another with --port.") from None
        self.url = f"http://127.0.0.1:{self.server_port}/"

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A browser that has gone is no fault, and the page says itself when it gets no answer."""

    def server_close(self) -> None:
        super().server_close()
        for view in (self.view, *self._slow.values()):
            view.close()
