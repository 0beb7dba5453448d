"""An entrant or an organizer does what an arena advises, and the problem goes away."""

import os
import re
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest
import trio
from msgspec.structs import replace

from blottleships.arena import checks, client, limits, service
from blottleships.arena.client import ArenaClient
from blottleships.arena.messages import API, Refusal
from blottleships.arena.packing import packed
from blottleships.arena.uploads import as_one_file
from blottleships.errors import BlottleshipsError
from blottleships.model.match_settings import MatchSettings
from blottleships.players.launcher import Launcher
from blottleships.players.remote.connection import client_context
from tests.arena.test_invitations import invited
from tests.authoring.test_advice import on, starters
from tests.support.advice import before_and_after, commands_in, follow, in_process
from tests.support.arena import Arena, Browser, multipart
from tests.support.entries import prepared
from tests.support.mocks import PATIENT
from tests.support.settings import write

NOTE = "notes.txt", b"It is stored, and then refused without a check."


@pytest.fixture(scope="module")
def arena(tmp_path_factory):
    arena = Arena(tmp_path_factory.mktemp("arena"), "[tournaments.term]\nformat = 'arena'\n")
    with arena.running("--workers", "1"):
        yield arena


@pytest.fixture
def token(arena, tmp_path):
    """That of a new entrant, who is invited with the command that the arena prints."""
    advice = arena.says("To add more.*\n")[0]
    said = follow(arena.folder, advice, **{"NAME...": tmp_path.name})
    arena.tokens["new"] = re.search(rf"{tmp_path.name},(\S+)", said)[1]
    return arena.tokens["new"]


def upload(url, token):
    return ArenaClient(url, token, client_context(None)).upload(*NOTE)


def refusal(action, *arguments):
    with pytest.raises(BlottleshipsError) as refused:
        action(*arguments)
    return str(refused.value)


@pytest.mark.parametrize(
    ("url", "text", "advice"),
    [
        ("{}", "Token: {}", "no other text"),
        ("{}", "{}x", "Check it"),
        ("{}a", "{}", "whole address"),
    ],
)
def test_an_upload_arrives_with_the_right_address_and_token(arena, token, url, text, advice):
    assert advice in refusal(upload, url.format(arena.url), text.format(token))
    assert upload(arena.url, token).version == 1


@pytest.fixture
def proxy(arena):
    """A web server in front of the arena. While it has an `answer`, it passes nothing on."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            if server.answer:
                (status, location), text = server.answer, ""
            else:
                answer = arena.ask(self.command, self.path, body, **self.headers)
                status, location, text = answer.status, None, answer.text
            self.send_response(status)
            if location:
                self.send_header("Location", location)
            self.end_headers()
            self.wfile.write(text.encode())

        do_GET = do_POST

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url, server.answer = f"http://127.0.0.1:{server.server_port}/", None
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def test_a_redirect_is_offered_only_if_it_leads_to_an_arena(arena, token, proxy):
    proxy.answer = 302, "/sign-in"
    assert "redirects" not in refusal(upload, proxy.url, token)
    proxy.answer = 308, f"/moved/{API}"
    assert refusal(upload, proxy.url, token).endswith(f" {proxy.url}moved/")
    proxy.answer = 308, arena.url + API
    assert upload(refusal(upload, proxy.url, token).split()[-1], token).version == 1


def test_an_arena_that_was_away_takes_an_upload_and_shows_it(arena, token, proxy, monkeypatch):
    monkeypatch.setattr(client, "_PATIENCE", 0)
    proxy.answer = 502, None
    assert "Try again later" in refusal(upload, proxy.url, token)
    proxy.answer = None
    verdict = upload(proxy.url, token)
    proxy.answer, verdict = (502, None), replace(verdict, state="waiting")
    updates = ArenaClient(proxy.url, token, client_context(None)).follow(verdict, print)
    page = re.search(rf"Look at {proxy.url}(\S+)", refusal(list, updates))[1]
    assert "Version 1" in Browser(arena, "new").get(f"/{page}").text


def test_a_request_works_once_it_has_the_header_and_a_whole_form(arena, token):
    body, kind = multipart([NOTE])
    name, value = arena.ask("POST", f"/{API}", body).text.split("`")[1].split(": ")
    headers = {name: value.replace("TOKEN", token), "Content-Type": kind}
    assert "Send it again" in arena.ask("POST", f"/{API}", b"not a form", **headers).text
    assert arena.ask("POST", f"/{API}", body, **headers).status == 202


def test_each_form_works_from_the_page_that_refused_it(arena, token):
    browser = Browser(arena)
    assert "Sign in, and then try again" in browser.post("sign-out").text
    browser.key = "old"
    assert "Try again on this page" in browser.post("sign-in", token=token).text
    assert browser.post("sign-in", token=token).status == 303
    browser.get("/me.html")
    page = browser.post("leave").text
    assert "Use a button on this page" in page
    assert browser.post(re.search(r'do=([\w-]+)"', page)[1]).status == 303


def test_an_upload_is_smaller_without_the_files_that_the_bot_does_not_need(arena, token, tmp_path):
    extra = write(tmp_path / "film.mp4", os.urandom(limits.UPLOAD_BYTES + 1))
    write(tmp_path / NOTE[0], NOTE[1])
    send = arena.client("new").upload
    assert "does not need" in refusal(packed, str(tmp_path), print)
    assert "does not need" in refusal(send, "a.zip", extra.read_bytes())
    extra.unlink()
    assert send(*packed(str(tmp_path), print)).version == 1


@pytest.mark.quick
@pytest.mark.parametrize(
    ("names", "advice"),
    [
        ("«¦a.py»", "Choose a file"),
        ("a.py b«\0¦».py", "Rename the file"),
        ("a«\x1b¦».py", "a simple name"),
        ("a.py «a¦b».py", "Rename or remove one"),
    ],
)
def test_files_are_taken_with_the_names_that_are_advised(names, advice):
    mistaken, corrected = ([(n, b"x") for n in each.split()] for each in before_and_after(names))
    with pytest.raises(Refusal, match=advice):
        as_one_file(mistaken)
    assert as_one_file(corrected)[1]


@pytest.mark.quick
@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ("name\n«¦ada\nbo\ncy\ndi»", "no names. Write one name on each line"),
        ("«ada, bo, cy, di¦ada\nbo\ncy\ndi»", "one line. Write one name on each line"),
        ("ada\nbo\ncy\n«ada¦di»", "change one of the names"),
        ("ada\nbo\ncy\ndi«\nada¦»", "remove one"),
    ],
)
def test_a_class_list_is_read_after_the_change(tmp_path, content, advice):
    mistaken, corrected = before_and_after(content)
    assert advice in refusal(invited, tmp_path, mistaken)
    assert invited(tmp_path, corrected)[0] == ["ada", "bo", "cy", "di"]


def test_an_arena_settles_once_a_bot_that_cannot_be_helped_is_removed(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    term = "[tournaments.term]\nformat = 'arena'\ndeadline = 2020-01-01T00:00:00Z"
    bots = f'sandbox = "off"\n«[bots.cy]\ncommand = "node bot.js"¦»\n{term}'
    for settings, news in zip(before_and_after(bots), ("remove the bot", "settled"), strict=True):
        with Arena(tmp_path, settings).running("--workers", "1") as arena:
            arena.says(news)
    assert "waiting" not in arena.log


async def test_a_bot_that_starts_faster_finishes_the_checks(monkeypatch):
    bots = starters(*on("hello", "time.sleep(«9¦0»)"))
    slow, fast = [], []
    async with Launcher(alone=True) as launcher:
        for spec, steps, seconds in zip(bots, (slow, fast), (0.1, 120), strict=True):
            monkeypatch.setattr(limits, "CHECK_SECONDS", seconds)
            await checks.check(spec, MatchSettings(**PATIENT), launcher, steps.append)
    assert "start faster" in slow[-1].fix and {step.grade for step in fast} == {"pass"}


def test_check_shows_the_error_of_a_build_that_failed_in_an_arena(tmp_path):
    write(tmp_path / "entries/ada/bot.toml", 'command = "true"\nbuild = "cp typo bot"')
    [step] = checks.build_steps(trio.run(prepared, tmp_path).specs["ada"])
    [command] = commands_in(step.fix, BOT="entries/ada")
    assert "typo" in step.detail and "typo" in in_process(tmp_path, *command).said


@pytest.mark.quick
@pytest.mark.parametrize("tls", [False, True])
def test_a_certificate_ends_the_warning_about_tokens(tls):
    said = []
    with socket.socket() as unbound:  # Its address is 0.0.0.0, but nobody can connect to it.
        service._announce(SimpleNamespace(name="term", id=1), 0, unbound, tls, said.append)
    assert ("tls_certificate" in said[-1]) is not tls
