"""A reverse proxy that strips a path prefix and tells the server nothing about it, as JupyterHub's does."""

import socket
import threading
from contextlib import contextmanager, suppress
from socketserver import StreamRequestHandler, ThreadingTCPServer
from urllib.parse import urlsplit

PREFIX = "/user/student/proxy/8501"


class _Relay(StreamRequestHandler):
    def handle(self):
        if not (request := self.rfile.readline()):
            return
        method, path, version = request.decode().split()
        headers = []
        while (line := self.rfile.readline()).strip():
            headers.append(line)
        if not path.startswith(f"{PREFIX}/"):
            self.server.refused.append(path)
            self.wfile.write(b"HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\nConnection: close\r\n\r\n")
            return
        # One request to a connection, so that all that follows its head can be copied unread.
        if not any(line.lower().startswith(b"upgrade:") for line in headers):
            headers = [line for line in headers if not line.lower().startswith(b"connection:")]
            headers.append(b"Connection: close\r\n")
        with socket.create_connection(self.server.upstream) as upstream:
            first = f"{method} {path.removeprefix(PREFIX)} {version}\r\n".encode()
            upstream.sendall(b"".join([first, *headers, b"\r\n"]))
            sending = threading.Thread(target=_copy, args=(self.rfile.read1, upstream), daemon=True)
            sending.start()
            _copy(upstream.recv, self.connection)
            sending.join()


def _copy(read, target):
    with suppress(OSError):
        while chunk := read(1 << 16):
            target.sendall(chunk)
    with suppress(OSError):
        target.shutdown(socket.SHUT_RDWR)


@contextmanager
def behind_prefix(url):
    """The address of `url` through the proxy, and a list of the paths asked for outside the prefix."""
    with ThreadingTCPServer(("127.0.0.1", 0), _Relay) as proxy:
        proxy.daemon_threads = True
        proxy.socket.listen(128)  # a browser opens many connections at once
        proxy.upstream, proxy.refused = ("127.0.0.1", urlsplit(url).port), []
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{proxy.server_address[1]}{PREFIX}", proxy.refused
        finally:
            proxy.shutdown()
