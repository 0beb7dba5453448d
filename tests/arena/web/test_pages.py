"""An entrant's whole path in Chromium, behind a proxy that puts the arena under a path."""

import http.client
import http.server
import json
import threading
from contextlib import closing, contextmanager, suppress
from urllib.parse import urlsplit

from playwright.sync_api import expect

from blottleships import __version__
from blottleships.arena.web.pages import TEMPLATES
from blottleships.model.verdicts import Step
from blottleships.report.pages.rendering import Renderer
from tests.support.arena import QUICK_BOT, SETTINGS, STARTER, Arena
from tests.support.command import blottleships
from tests.support.pages import assert_accessible
from tests.support.pages import browser as browser

PATIENCE = 200_000


@contextmanager
def proxy(arena):
    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            if not self.path.startswith("/club/"):
                self.send_error(404)
                return
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            behind = http.client.HTTPConnection(urlsplit(arena.url).netloc)
            with closing(behind), suppress(OSError):
                behind.request(self.command, self.path[len("/club") :], body, dict(self.headers))
                answer = behind.getresponse()
                self.send_response(answer.status)
                for name, value in answer.getheaders():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(answer.read())

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/club/"
        server.shutdown()


def test_signing_in_uploading_fixing_and_going_back(browser, tmp_path):
    arena = Arena(tmp_path, SETTINGS + "games = 20\n")
    arena.invite("ada")
    (folder := tmp_path / "mine").mkdir()
    (folder / "bot.c").write_bytes(QUICK_BOT)
    (folder / "README.md").write_text("Mine")
    (tmp_path / "broken.py").write_bytes(STARTER + b"\nthis is not Python at all\n")
    with arena.running(), proxy(arena) as url, browser.new_context() as context:
        context.set_default_timeout(PATIENCE)
        page, asked, errors = context.new_page(), [], []
        page.on("request", lambda request: asked.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda said: "Security Policy" in said.text and errors.append(said.text))

        def upload(label, path, heading):
            page.get_by_label(label).set_input_files(path)
            page.get_by_role("button", name="Upload", exact=True).click()
            expect(page.locator("#latest h2")).to_have_text(heading, timeout=PATIENCE)

        page.goto(url)
        page.get_by_role("link", name="Your bot").click()
        assert_accessible(page)
        page.get_by_label("The token").fill(arena.tokens["ada"])
        page.get_by_role("button", name="Sign in").click()
        upload("Or a folder", folder, "Version 1 Playing")
        assert [cookie["path"] for cookie in context.cookies()] == ["/club"]
        page.get_by_text("Rating over time").wait_for()
        upload("Files, or an archive", tmp_path / "broken.py", "Version 2 Refused")
        expect(page.locator("#latest")).to_contain_text("SyntaxError")
        assert_accessible(page)
        upload("Files, or an archive", folder / "bot.c", "Version 3 Playing")
        page.get_by_role("button", name="Go back to version 1").click()
        page.get_by_role("button", name="Go back to version 3").wait_for()

        page.get_by_role("link", name="Version 1").click()
        assert_accessible(page)
        expect(page.locator("footer")).to_have_text(f"Blottleships {__version__}")
        with page.expect_download() as download:
            page.locator("a[href^=game-]").first.evaluate("link => link.click()")
        name = download.value.suggested_filename
        expect(page.locator("main")).to_contain_text(f"blottleships retry BOT {name}")
        download.value.save_as(tmp_path / name)
        again = blottleships("retry", "mine", name, "--as", "ada", "--json", cwd=tmp_path)
        assert json.loads(again.stdout)["first_difference"] is None

        page.get_by_role("link", name="Your bot").click()
        page.get_by_role("button", name="Sign out").click()
        expect(page.locator("h1")).to_have_text("Sign in", timeout=PATIENCE)
        blottleships("submit", page.url, "mine", "--token", arena.tokens["ada"], cwd=tmp_path)
    assert not errors
    assert all(each.startswith(url) and arena.tokens["ada"] not in each for each in asked)


def test_a_command_in_a_fix_is_shown_as_code(tmp_path):
    (tmp_path / "one.html").write_text('{% import "arena_parts.html" as p %}{{ p.step(step) }}')
    render = Renderer(templates=[tmp_path, TEMPLATES])
    page = render("one", step=Step("fail", "Builds", "Run `check <b>` first."))
    assert b"<code>check &lt;b&gt;</code>" in page
