"""The live server, as a real process with real viewers."""

import json
import os
import re
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from urllib.error import HTTPError
from urllib.parse import urlsplit

import psutil
import pytest
from playwright.sync_api import expect

from blottleships.config.settings import Settings
from blottleships.errors import BlottleshipsError, SettingsError
from blottleships.formats import due
from blottleships.report.live.process import serve, serving_live
from blottleships.results.export import export_json
from blottleships.store.matches import add_match
from blottleships.store.runs import find_run, finish_run
from blottleships.store.sqlite.database import open_database
from tests.support.command import running
from tests.support.pages import assert_accessible, favourite_wins, fetch, play
from tests.support.stored import begin
from tests.support.system import wait_until


def settings_for(database):
    return Settings(path="unused", database=str(database), reports="unused")


def status(url, **options):
    try:
        fetch(url, **options)
    except HTTPError as refusal:
        with refusal:
            return refusal.code
    return 200


@pytest.fixture(scope="module")
def url(site):
    with serving_live(settings_for(site.database), port=0) as address:
        yield address


def test_pages_follow_a_tournament_from_before_its_database(page, tmp_path):
    path, bots = tmp_path / "new.db", ["zed", "bob", "ada"]
    with serving_live(settings_for(path), port=0) as url:
        page.goto(url)
        expect(page.locator("main")).to_contain_text("Nothing has been played yet")
        assert status(f"{url}export.json") == 404
        assert not path.exists()
        with open_database(path, create=True) as database:
            run = begin(database, bots, seed=1234567890123)
            page.locator("#runs").get_by_role("link", name="autumn").click()
            expect(page.locator(".progress")).to_contain_text("0 of 3 matches")
            page.get_by_role("button", name="Bot", exact=True).click()
            page.evaluate("window.sameLoad = true")
            assert status(f"{url}runs/1/match-1.html") == 404
            assert "1234567890123" not in page.content() + fetch(f"{url}export.json")
            first, *rest = due(run.settings.schedule, bots, [])
            add_match(database, run, favourite_wins(run, first))
            expect(page.locator(".progress")).to_contain_text("1 of 3 matches")
            page.get_by_role("switch").check()
            assert set(page.locator(".likely").all_inner_texts()) == {"1–3"}
            page.evaluate("window.slid = 0; Element.prototype.animate = () => slid++; null")
            for pairing in rest:
                add_match(database, run, favourite_wins(run, pairing))
            finish_run(database, run)
        expect(page.locator(".champion")).to_contain_text("zed")
        expect(page.locator("#settings")).to_contain_text("seed = 1234567890123")
        assert page.locator("#leaderboard .points").all_inner_texts() == ["0", "3", "6"]
        assert page.evaluate("window.sameLoad && slid > 0")
        expect(page.get_by_role("switch")).to_be_checked()
        page.goto(f"{url}screen.html")
        expect(page.locator("[data-range]")).to_have_count(3)
        assert_accessible(page)
        page.goto("about:blank")


def test_the_big_screen_plays_one_game_after_another(browser, url):
    with browser.new_context() as context:
        page = context.new_page()
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        # Every wait is cut short, so that a game takes a moment.
        page.add_init_script(
            "const wait = setTimeout; setTimeout = (f, ms) => wait(f, ms == 2000 ? ms : ms / 10)"
        )
        page.goto(f"{url}runs/7/screen.html", timeout=120_000)
        for match in (2, 1):
            page.wait_for_selector(
                f".playing:has(a[href*='match-{match}']):has(.mark.hit)", timeout=120_000
            )
        assert errors == []


def test_the_export_is_the_public_one(site, url):
    with open_database(site.database) as database:
        public = "".join(export_json(database, find_run(database, 6), public=True))
    assert fetch(f"{url}runs/6/export.json") == public
    assert json.loads(fetch(f"{url}export.json"))["tournament"]["name"] == "marathon"


def test_only_pages_are_served_and_nothing_can_be_changed(url):
    for address in ("", "runs/1", "runs/1/", "screen.html", "assets/site.js"):
        assert status(url + address) == 200
    for address in ("blottleships.db", "../blottleships.db", "runs/99/", "runs/99/export.json"):
        assert status(url + address) == 404
    assert status(f"{url}runs/1/match-{'9' * 30}.html") == 404
    assert [status(url, method=method) for method in ("POST", "PUT", "DELETE")] == [405] * 3


def test_200_stalled_and_vanished_viewers_hold_up_nobody(site, url):
    address = urlsplit(url).hostname, urlsplit(url).port
    export = b"GET /export.json HTTP/1.1\r\nHost: here\r\n\r\n"
    with ExitStack() as stack:
        viewers = []
        for request in [export] * 20 + [b"GET / HT", b"", b"\0\xff\r\n\r\n"] * 60:
            viewers.append(stack.enter_context(socket.socket()))
            viewers[-1].setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            viewers[-1].connect(address)
            viewers[-1].sendall(request)
        assert all(viewer.recv(12) == b"HTTP/1.1 200" for viewer in viewers[:20])
        for viewer in viewers[::2]:
            viewer.close()
        with ThreadPoolExecutor(20) as threads:
            pages = set(threads.map(fetch, [f"{url}runs/1/"] * 200))
        assert len(pages) == 1 and "zed" in pages.pop()
        # With no connection to the database, the server cannot be holding up its writer.
        (server,) = [p for p in psutil.Process().children() if serve.__module__ in p.cmdline()]
        wait_until(lambda: str(site.database) not in [file.path for file in server.open_files()])


def test_what_cannot_be_served_is_explained(tmp_path):
    settings = settings_for(tmp_path / "a.db")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with (
            pytest.raises(BlottleshipsError, match=f"{port}: the port is in use"),
            ExitStack() as s,
        ):
            s.enter_context(serving_live(settings, port=port))
    with pytest.raises(SettingsError, match="not an address"):
        serve(settings, "." * 300, 0, print)
    (tmp_path / "a.db").write_text("not a database at all")
    with pytest.raises(BlottleshipsError, match="not a Blottleships database"):
        serve(settings, "127.0.0.1", 0, print)


def test_serve_outlasts_a_bad_database_and_its_server_dies_with_it(database, tmp_path):
    play(database, ["ada", "bob"])
    database.close()
    with running("serve", "--port", 0, cwd=tmp_path) as process:
        (url,) = re.fullmatch(
            r"Live at (http://127.0.0.1:\d+/)\n", process.stdout.readline()
        ).groups()
        good = database.path.read_bytes()
        database.path.write_bytes(b"?" * 4096)
        assert status(url) == 503
        database.path.write_bytes(good)
        assert "autumn" in fetch(url)
        process.kill()
        # The server shares this pipe, which ends only when both are gone.
        assert "not a Blottleships database" in process.stderr.read()


def test_the_server_has_low_priority_but_its_watch_on_the_parent_does_not(site):
    before, usual = set(psutil.Process().children()), os.nice(0)
    with serving_live(settings_for(site.database), port=0) as url:
        assert status(url) == 200
        [server] = set(psutil.Process().children()) - before
        assert server.nice() == min(19, usual + 5)
        assert usual in [os.getpriority(os.PRIO_PROCESS, each.id) for each in server.threads()]
