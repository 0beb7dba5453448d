"""What nobody can do to an arena, or to another entrant."""

import http.client
import io
import json
import random
import socket
import zipfile
from contextlib import closing
from urllib.parse import urlsplit

import pytest

from blottleships.arena import limits
from tests.support.arena import QUICK_BOT, STARTER, Arena, Browser, eventually, multipart
from tests.support.command import blottleships

SECRET = "only-ada-knows"
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def arena(tmp_path_factory):
    arena = Arena(tmp_path_factory.mktemp("arena"), "[tournaments.term]\nformat = 'arena'\n")
    arena.invite("ada", "bob", "eve", "sloppy", "twice", "gone", MARKUP)
    with arena.running():
        loud = QUICK_BOT.replace(
            b"main(void) {", f'main(void) {{ fputs("{SECRET}", stderr);'.encode()
        )
        assert arena.upload("ada", "bot.c", loud).state == "accepted"
        assert arena.upload("bob", "bot.c", QUICK_BOT).state == "accepted"
        eventually(lambda: arena.export()["matches"])
        yield arena


def post_files(arena, name, files):
    body, kind = multipart(files)
    bearer = f"Bearer {arena.tokens[name]}"
    return arena.ask("POST", "/api/versions", body, Authorization=bearer, Content_Type=kind)


def test_an_entrants_logs_source_and_games_are_its_own(arena):
    ada, eve, nobody = Browser(arena, "ada"), Browser(arena, "eve"), Browser(arena)
    game = arena.export()["matches"][0]["games"][0]["id"]
    for path in ("/version-1.html", "/version-1.upload", f"/game-{game}.json"):
        own = ada.get(path)
        assert (own.status, own.headers["Cache-Control"]) == (200, "no-store")
        assert (SECRET in own.text) == path.startswith("/version")
        assert SECRET not in eve.get(path).text
        assert nobody.get(path).headers["Location"] == "me.html"
    assert eve.get(f"/game-{game}.json").status == 404
    assert SECRET not in Browser(arena, "bob").get("/version-1.html").text
    for path in ("/index.html", "/runs/1/index.html", "/runs/1/bot-1.html", "/export.json"):
        public = eventually(lambda path=path: (page := nobody.get(path)).status == 200 and page)
        assert SECRET not in public.text
        assert str(arena.folder) not in public.text
    assert arena.export()["tournament"]["seed"] is None
    for path in ("/blottleships.db", "/../tournaments.toml", "/.blottleships-uploads/"):
        assert nobody.get(path).status == 404


def test_an_upload_cannot_read_the_others_or_the_database(arena):
    prying = b"import os, sys\nsys.exit(ascii([n for _, _, f in os.walk(%r) for n in f]))\n"
    verdict = arena.upload("eve", "bot.py", prying % str(arena.folder) + STARTER)
    [seen] = [step.detail for step in verdict.steps if step.grade == "fail"]
    assert "(stderr):\n[" in seen
    assert "bot.c" not in seen
    assert "blottleships.db" not in seen


def test_no_form_works_without_its_key_or_from_another_site(arena):
    ada, eve = Browser(arena, "ada"), Browser(arena, "eve")
    assert ada.post("sign-out", form=eve.key).status == 403
    assert ada.post("sign-out", form="").status == 403
    assert ada.post("sign-out", {"Sec-Fetch-Site": "same-site"}).status == 403
    body, kind = multipart([("bot.py", STARTER)], form=eve.key)
    sent = arena.ask("POST", "/me.html?do=upload", body, Cookie=ada.cookie, Content_Type=kind)
    assert sent.status == 403
    assert arena.ask("POST", "/api/versions", body, Cookie=ada.cookie).status == 401
    assert Browser(arena).post("sign-in", form="", token=arena.tokens["eve"]).status == 403
    page = ada.get("/me.html")
    assert "Version 1" in page.text
    assert "Version 2" not in page.text
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]


def test_a_cookie_cannot_be_altered_or_read_by_a_script(arena):
    cookie = arena.ask("GET", "/me.html", X_Forwarded_Proto="https").headers["Set-Cookie"]
    assert {"httponly", "samesite=lax", "secure"} <= set(cookie.split("; "))
    ada, eve = Browser(arena, "ada"), Browser(arena, "eve")
    eve.cookie = f"{ada.cookie.partition('.')[0]}.{eve.cookie.partition('.')[2]}"
    assert "<h1>Sign in</h1>" in eve.get("/me.html").text


def test_a_token_is_replaced_and_revoked_at_once_and_kept_nowhere(arena):
    def works(token):
        answer = arena.ask("GET", "/api/versions/1", Authorization=f"Bearer {token}")
        return {404: True, 401: False}[answer.status]

    old, session = arena.tokens["gone"], Browser(arena, "gone")
    assert "--replace" in blottleships("invite", "Gone", cwd=arena.folder, status=2).stderr
    assert works(old)
    arena.invite("Gone", "--replace")
    assert (works(old), works(arena.tokens["gone"])) == (False, True)
    assert "<h1>Sign in</h1>" in session.get("/me.html").text
    arena.invite("gone", "--revoke")
    assert not works(arena.tokens["gone"])
    kept = b"".join(path.read_bytes() for path in arena.folder.iterdir() if path.is_file())
    assert not any(token.encode() in kept for token in [old, *arena.tokens.values()])


def test_an_upload_that_is_too_large_is_refused_however_it_is_sent(arena):
    assert post_files(arena, "sloppy", [("a.py", bytes(limits.UPLOAD_BYTES + 1))]).status == 413
    many = [(f"{number}.py", b"") for number in range(limits.UPLOAD_FILES + 2)]
    assert post_files(arena, "sloppy", many).status == 413
    body, kind = multipart([("a.py", bytes(2 * limits.UPLOAD_BYTES))])
    headers = {"Authorization": f"Bearer {arena.tokens['sloppy']}", "Content-Type": kind}
    assert arena.ask("POST", "/api/versions", iter([body]), **headers).status == 413


def test_a_dangerous_archive_is_refused_and_writes_nothing_outside(arena):
    bomb = io.BytesIO()
    with zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("bot.py", bytes(limits.UNPACKED_BYTES + 1))
    assert "50 MB" in arena.upload("sloppy", "a.zip", bomb.getvalue()).steps[-1].detail
    climbing = post_files(arena, "sloppy", [("bot.py", STARTER), ("../../../out.py", b"x")])
    assert climbing.status == 202
    arena.says("sloppy: version 2 is refused")
    assert not list(arena.folder.rglob("out.py"))


def test_every_text_stays_text(arena):
    shouting = f"import sys\nsys.exit('{MARKUP}\\x1b[2J')\n".encode()
    assert arena.upload(MARKUP, f"{MARKUP}.py", shouting + STARTER).state == "refused"
    browser = Browser(arena, MARKUP)
    for path in ("/me.html", "/version-1.html"):
        page = browser.get(path).text
        assert "&lt;img" in page
        assert "<img" not in page
        assert "\x1b" not in page


def test_an_upload_that_is_sent_again_replaces_its_lost_connection_and_is_stored_once(arena):
    body, kind = multipart([("bot.txt", b"not a bot")])
    headers = {"Authorization": f"Bearer {arena.tokens['twice']}", "Content-Type": kind}

    def send(key):
        return arena.ask("POST", "/api/versions", body, Idempotency_Key=key, **headers)

    with closing(http.client.HTTPConnection(urlsplit(arena.url).netloc)) as lost:
        unfinished = {"Idempotency-Key": "one", "Content-Length": "999"}
        lost.request("POST", "/api/versions", None, headers | unfinished)
        eventually(lambda: post_files(arena, "twice", []).status == 429)
        versions = [json.loads(send(key).text)["version"] for key in ("one", "one", "two")]
    assert versions == [1, 1, 2]


def test_a_stalled_upload_holds_up_only_its_own_entrant(arena):
    address = urlsplit(arena.url)
    with socket.create_connection((address.hostname, address.port)) as stalled:
        stalled.sendall(
            b"POST /api/versions HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer %s\r\nContent-Type: "
            b"multipart/form-data; boundary=e\r\nContent-Length: 999\r\n\r\n"
            % arena.tokens["bob"].encode()
        )
        eventually(lambda: post_files(arena, "bob", []).status == 429)
        assert post_files(arena, "ada", []).status == 400
    eventually(lambda: post_files(arena, "bob", []).status == 400)


def test_no_garbled_form_is_a_bug_of_ours(arena):
    rng, browser = random.Random(7), Browser(arena, "eve")
    sound, kind = multipart([("a.py", b"x"), ("b/c.py", b"y")], form="wrong")
    kinds = [kind, "multipart/form-data", f"{kind}; charset=x", "application/x-www-form-urlencoded"]
    for _ in range(150):
        body = bytearray(sound)
        for _ in range(rng.randint(1, 6)):
            at = rng.randrange(len(body))
            body[at : at + rng.randint(0, 9)] = rng.randbytes(rng.randint(0, 4))
        path = f"/me.html?do={rng.choice(['upload', 'go-back', 'sign-in', '%ff'])}"
        headers = {"Cookie": browser.cookie, "Content-Type": rng.choice(kinds)}
        assert arena.ask("POST", path, bytes(body), **headers).status in (400, 403, 413)
    assert browser.get(f"/version-{'9' * 5000}.html").status == 404
    assert browser.post("go-back", version="9" * 4000).status == 404
