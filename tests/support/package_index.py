"""A package index on this machine, which a test can make fail in many ways."""

import base64
import hashlib
import os
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote, unquote, urlsplit

from packaging.utils import canonicalize_name

from tests.support.downloads import zipped


def wheel(name, version, *needs, files=None, tag="py2.py3-none-any", python=None):
    """Its file name and content. Without `files`, it has one module, which prints what it is."""
    stem = f"{name.replace('-', '_')}-{version}"
    lines = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}"]
    lines += [f"Requires-Dist: {need}" for need in needs]
    lines += [f"Requires-Python: {python}"] if python else []
    if files is None:
        files = {f"{name.replace('-', '_')}.py": f"print('{name} {version}')"}
    about = {
        f"{stem}.dist-info/METADATA": "\n".join(lines),
        f"{stem}.dist-info/WHEEL": f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}",
        f"{stem}.dist-info/RECORD": "",
    }
    return f"{stem}-{tag}.whl", zipped(files | about)


def set_pip(monkeypatch, **settings):
    """Replace all of this machine's pip settings, here and in commands that the test starts."""
    for name in list(os.environ):
        if name.startswith("PIP_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    for name, value in ({"config_file": os.devnull, "retries": 0} | settings).items():
        monkeypatch.setenv(f"PIP_{name.upper()}", str(value))


class PackageIndex(ThreadingHTTPServer):
    """It also works as an HTTP proxy that has the same packages."""

    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"http{'s' if tls else ''}://127.0.0.1:{self.server_port}/simple"
        self.state = "up"
        """Or an HTTP status such as 503, "dropping", "silent", "cutting", "damaging", or the bytes
        of a page that comes in place of every answer."""
        self.unknown = 404
        """The status for a package that it lacks."""
        self.file_state = None
        """If it is set, it takes the place of `state` for downloads."""
        self.login = None
        self.files = {}
        self.attributes = {}
        self.asked = []
        self.closing = threading.Event()

    def add(self, name, version, *needs, attributes="", **options):
        """Takes what `wheel` takes. `attributes` go in its link, such as `data-yanked`."""
        file, content = wheel(name, version, *needs, **options)
        self.files[file], self.attributes[file] = content, attributes

    def page(self, name):
        return "".join(
            f'<a href="/files/{quote(file)}#sha256={hashlib.sha256(content).hexdigest()}"'
            f" {self.attributes.get(file, '')}>{file}</a>"
            for file, content in self.files.items()
            if canonicalize_name(file.partition("-")[0]) == name
        ).encode()

    @contextmanager
    def running(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield self
        finally:
            self.closing.set()
            self.shutdown()
            self.server_close()

    def handle_error(self, *_):
        """A client may leave at any time."""


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        index, path = self.server, unquote(urlsplit(self.path).path)
        index.asked.append(path)
        name = path.strip("/").rpartition("/")[2]
        state = (name in index.files and index.file_state) or index.state
        secret = self.headers.get("Authorization", "").removeprefix("Basic ")
        if index.login and base64.b64decode(secret).decode() != index.login:
            state = 401
        if state == "silent":
            index.closing.wait()
        if state in ("dropping", "silent"):
            return
        body = state if isinstance(state, bytes) else index.files.get(name) or index.page(name)
        self.send_response(state if isinstance(state, int) else 200 if body else index.unknown)
        self.send_header("Content-Type", "application/zip" if name in index.files else "text/html")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(
            body[:-9] if state == "cutting" else body[::-1] if state == "damaging" else body
        )

    def log_message(self, *_):
        pass


@contextmanager
def package_index(monkeypatch):
    """A running index, which is the only one in pip's settings."""
    with PackageIndex().running() as index:
        set_pip(monkeypatch, index_url=index.url)
        yield index
