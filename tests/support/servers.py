"""A web site and a proxy, on loopback."""

import base64
import contextlib
import select
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

LOGIN = "Basic " + base64.b64encode(b"ana:p@ss").decode()


class Site(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Length", "4")
        self.end_headers()
        self.wfile.write(b"tile")

    def log_message(self, *arguments):
        pass


class Proxy(Site):
    """Wants a login, and leads to the test's own site whatever is asked for."""

    def refuses(self):
        self.server.asked.append(self.path)
        if self.headers["Proxy-Authorization"] != LOGIN:
            self.send_error(self.server.refusal)
            return True
        return False

    def do_GET(self):
        if not self.refuses():
            super().do_GET()

    def do_CONNECT(self):
        if self.refuses():
            return
        self.send_response(200)
        self.end_headers()
        with socket.create_connection(self.server.site) as site, contextlib.suppress(OSError):
            other = {site: self.connection, self.connection: site}
            while ready := select.select(list(other), [], [], 30)[0]:
                if not (data := ready[0].recv(2**16)):
                    break
                other[ready[0]].sendall(data)


@contextlib.contextmanager
def serving(handler, context=None):
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        if context:
            server.socket = context.wrap_socket(server.socket, server_side=True)
        server.name = f"127.0.0.1:{server.server_port}"
        server.asked, server.refusal = [], 407
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
