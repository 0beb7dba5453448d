"""A real arena on loopback, and what its entrants send it."""

import csv
import http.client
import io
import json
import re
import signal
import subprocess
import time
from contextlib import contextmanager
from importlib.resources import files
from urllib.parse import urlsplit

from blottleships.arena.client import ArenaClient
from blottleships.players.remote.connection import client_context
from tests.support.command import BLOTTLESHIPS, blottleships

STARTER = (files("blottlebots") / "starters/python/bot.py").read_bytes()
QUICK_BOT = (files("blottlebots") / "starters/c/bot.c").read_bytes()
SETTINGS = """\
[bots.hunter]
sample = "hunter"

[tournaments.term]
format = "arena"
"""


def eventually(condition, seconds=200):
    """Its value, once that is true."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return value


class Arena:
    def __init__(self, folder, settings=SETTINGS):
        self.folder, self.tokens, self.process = folder, {}, None
        (folder / "tournaments.toml").write_text(settings)

    def invite(self, *words):
        printed = blottleships("invite", *words, cwd=self.folder).stdout
        self.tokens |= {row["name"]: row["token"] for row in csv.DictReader(io.StringIO(printed))}

    @contextmanager
    def running(self, *arguments, program=BLOTTLESHIPS):
        with (self.folder / "arena.log").open("w") as log:
            command = [*program, "arena", "--port", "0", *arguments]
            self.process = subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log)
        try:
            self.url = self.says(r" is at (\S+)\n")[1]
            yield self
        finally:
            self.process.send_signal(signal.SIGTERM)
            try:
                self.process.wait(60)
            finally:
                self.process.kill()
        assert "Traceback" not in self.log, self.log

    @property
    def log(self):
        return (self.folder / "arena.log").read_text()

    def says(self, pattern):
        def found():
            assert self.process.poll() is None, self.log
            return re.search(pattern, self.log)

        return eventually(found)

    def client(self, name):
        return ArenaClient(self.url, self.tokens[name], client_context(None))

    def upload(self, name, file_name, content):
        """The verdict, once there is one."""
        client = self.client(name)
        return [*client.follow(client.upload(file_name, content), print)][-1]

    def ask(self, method, path, body=None, **headers):
        """The response, with its `text`."""
        connection = http.client.HTTPConnection(urlsplit(self.url).netloc, timeout=120)
        try:
            headers = {name.replace("_", "-"): value for name, value in headers.items()}
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            response.text = response.read().decode(errors="replace")
            return response
        finally:
            connection.close()

    def export(self):
        return json.loads(self.ask("GET", "/export.json").text)


class Browser:
    """Just enough of one: a cookie, and the key that the last form carried."""

    def __init__(self, arena, name=None):
        self.arena, self.cookie, self.key = arena, "", ""
        self.get("/me.html")
        if name:
            assert self.post("sign-in", token=arena.tokens[name]).status == 303
            self.get("/me.html")

    def get(self, path, **headers):
        return self._noted(self.arena.ask("GET", path, Cookie=self.cookie, **headers))

    def post(self, action, headers=None, **fields):
        body = "&".join(f"{name}={value}" for name, value in ({"form": self.key} | fields).items())
        headers = {"Content-Type": "application/x-www-form-urlencoded"} | (headers or {})
        path = f"/me.html?do={action}"
        return self._noted(self.arena.ask("POST", path, body, Cookie=self.cookie, **headers))

    def _noted(self, response):
        self.cookie = response.headers.get("Set-Cookie", self.cookie).partition(";")[0]
        if key := re.search(r'name="form" value="(\w+)"', response.text):
            self.key = key[1]
        return response


def multipart(files, **fields):
    """A body, and its Content-Type."""
    parts = [(f'name="{name}"', value.encode()) for name, value in fields.items()]
    parts += [(f'name="files"; filename="{name}"', content) for name, content in files]
    body = b"".join(
        f"--edge\r\nContent-Disposition: form-data; {about}\r\n\r\n".encode() + content + b"\r\n"
        for about, content in parts
    )
    return body + b"--edge--\r\n", "multipart/form-data; boundary=edge"
