"""A package index on this machine, which a test can make fail in many ways."""

import hashlib
import os
import threading
from contextlib import contextmanager
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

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
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/simple"
        self.state = "up"
        """Or an HTTP status such as 503, or "dropping"."""
        self.files = {}
        self.asked = []

    def add(self, name, version, *needs, **options):
        """Takes what `wheel` takes."""
        file, content = wheel(name, version, *needs, **options)
        self.files[file] = content

    def page(self, name):
        return "".join(
            f'<a href="/files/{escape(file)}#sha256={hashlib.sha256(content).hexdigest()}">.</a>'
            for file, content in self.files.items()
            if canonicalize_name(file.partition("-")[0]) == name
        ).encode()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        index, path = self.server, unquote(urlsplit(self.path).path)
        index.asked.append(path)
        name = path.strip("/").rpartition("/")[2]
        if index.state == "dropping":
            return
        body = index.files.get(name) or index.page(name)
        self.send_response(index.state if index.state != "up" else 200 if body else 404)
        self.send_header("Content-Type", "application/zip" if name in index.files else "text/html")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def package_index(monkeypatch):
    """A running index, which is the only one in pip's settings."""
    with PackageIndex() as index:
        set_pip(monkeypatch, index_url=index.url)
        threading.Thread(target=index.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield index
        finally:
            index.shutdown()
