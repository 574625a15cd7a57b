"""A real HTTP server on loopback, which notes its requests and fails on demand."""

import json
import socket
import struct
import sys
import threading
import time
from collections import deque
from dataclasses import dataclass, field
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl


@dataclass
class Request:
    origin: str
    target: str  # as it was on the wire
    headers: Message
    time: float
    body: bytes = b""

    @property
    def path(self):
        return self.target.partition("?")[0]

    @property
    def query(self):
        return self.target.partition("?")[2]

    @property
    def params(self):
        return dict(parse_qsl(self.query))


@dataclass
class Reply:
    body: object = b""  # bytes, or anything else as JSON
    status: int = 200
    headers: dict = field(default_factory=dict)
    cut_at: int | None = None  # ends the connection after so many bytes
    trickle: float = 0  # seconds between bytes


HANG, RESET = object(), object()
NOT_FOUND = Reply({"detail": "not found"}, 404)


class Server(ThreadingHTTPServer):
    """`respond` maps a Request to a Reply, HANG, RESET or JSON. `faults` are used first; None is no fault."""

    request_queue_size = 512

    def __init__(self, respond, port=0):
        super().__init__(("127.0.0.1", port), _Handler)
        self.respond, self.faults, self.requests = respond, deque(), []
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.closing = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def stop(self):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        if not isinstance(sys.exception(), OSError):  # a client may hang up
            super().handle_error(request, client_address)

    @property
    def targets(self):
        return [request.target for request in self.requests]


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        server = self.server
        body = self.rfile.read(int(self.headers["Content-Length"] or 0))
        request = Request(server.url, self.path, self.headers, time.monotonic(), body)
        server.requests.append(request)
        reply = (server.faults.popleft() if server.faults else None) or server.respond(request)
        if reply is HANG:
            server.closing.wait()
        if reply in (HANG, RESET) or server.closing.is_set():
            return self._reset()
        return self._send(reply if isinstance(reply, Reply) else Reply(reply))

    def do_POST(self):
        self.do_GET()

    def _send(self, reply):
        body = reply.body if isinstance(reply.body, bytes) else json.dumps(reply.body).encode()
        self.send_response_only(reply.status)
        headers = {"Content-Type": "application/json", "Content-Length": len(body), **reply.headers}
        for name, value in headers.items():
            if value is not None:
                self.send_header(name, str(value))
        self.end_headers()
        if reply.trickle:
            for byte in body:
                self.wfile.write(bytes([byte]))
                if self.server.closing.wait(reply.trickle):
                    return
        else:
            self.wfile.write(body[: reply.cut_at])
        self.close_connection |= reply.cut_at is not None or headers["Content-Length"] is None

    def _reset(self):
        self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self.connection.close()
        self.close_connection = True

    def log_message(self, *_):
        pass
