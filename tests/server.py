"""A loopback web server that misbehaves on request."""

import gzip
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append((self.path, self.headers.get("Range")))
        act = server.script.pop(0) if server.script else "serve"
        body = server.files.get(self.path)
        if isinstance(act, int) or body is None:
            return self.answer(act if isinstance(act, int) else 404, b"no", {"Retry-After": server.retry_after})
        if act == "hang up":
            return None
        if act == "redirect":
            return self.answer(302, b"", {"Location": f"{self.path}?moved"})
        if act == "web page":
            return self.answer(200, b"<html><body>Please log in</body></html>")
        if act == "wrong bytes":
            return self.answer(200, body.replace(b":1", b":2"))
        if act in ("endless", "trickle"):
            return self.never_finish(body if act == "endless" else b"#")
        status = 200
        headers = {"ETag": f'{"W/" * server.weak}"{hash(body)}"'}
        server.conditions.append(self.headers.get("If-Range"))
        if server.gzips:
            body = gzip.compress(body, 0, mtime=0)
            headers["Content-Encoding"] = "gzip"
        unchanged = self.headers.get("If-Range", headers["ETag"]) == headers["ETag"]
        if self.headers.get("Range") and act != "ignore range" and unchanged:
            start = int(self.headers["Range"].removeprefix("bytes=").rstrip("-"))
            if start >= len(body):
                return self.answer(416, b"")
            status = 206
            headers["Content-Range"] = f"bytes {start}-{len(body) - 1}/{len(body)}"
            body = body[start:]
        if act == "drop garbage":
            body = body.replace(b":1", b":2")
        if act == "one byte":
            return self.answer(status, body[:1], headers | {"Content-Length": len(body)})
        if act == "drop unannounced":
            headers["Content-Length"] = None
        self.answer(status, body, headers, cut=act.startswith(("drop", "stall")))
        if act == "stall":
            server.closing.wait(10)

    def answer(self, status, body, headers=None, cut=False):
        self.send_response(status)
        for key, value in {"Content-Length": len(body), **(headers or {})}.items():
            if value is not None:
                self.send_header(key, str(value))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if cut else body)

    def never_finish(self, piece):
        self.answer(200, b"", {"Content-Length": None})
        end = time.monotonic() + 20
        with suppress(OSError):
            while time.monotonic() < end and not self.server.closing.wait(0.01):
                self.wfile.write(piece)

    def log_message(self, *arguments):
        pass


@contextmanager
def serving(files, script=(), tls=None):
    """`script` says what to do with each request in turn; after it the server behaves."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files = files | {f"{path}?moved": body for path, body in files.items()}
        server.script = list(script)
        server.requests = []
        server.retry_after = 0
        server.closing = threading.Event()
        server.weak = False
        server.gzips = False
        server.conditions = []
        server.url = f"http{'s' * bool(tls)}://127.0.0.1:{server.server_port}"
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()


def dead_address():
    """A loopback port on which nothing listens any more."""
    with serving({}) as server:
        return server.url
