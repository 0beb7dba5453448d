"""An arena's whole life, from the terminal."""

import json
import os
import re
import shutil
import sys
from datetime import UTC, datetime

import psutil
import pytest
import trustme

from blottleships.errors import BlottleshipsError
from blottleships.sandbox.process_tree import is_running
from tests.support.arena import QUICK_BOT, SETTINGS, STARTER, Arena, Browser, eventually
from tests.support.command import blottleships, exported

SHORT = SETTINGS + "games = 100\n"


def submit(arena, name, path, *more, status=0):
    arguments = arena.url, path, "--token", arena.tokens.get(name, name), *more
    return blottleships("submit", *arguments, cwd=arena.folder, status=status)


def hashes(export):
    return {entrant["bot"]: entrant["content_hash"] for entrant in export["entrants"]}


def test_from_init_to_the_final(tmp_path):
    blottleships("init", "--arena", cwd=tmp_path)
    written = (tmp_path / "tournaments.toml").read_text()
    final = '[tournaments.final]\nformat = "knockout"\nfrom = "term"\n'
    settings = re.sub(r"\[bots.density\]\n.*\n", "", written) + "games = 50\n"
    arena = Arena(tmp_path, settings + final)
    arena.invite("ada", "bob")
    blottleships("new", "c", "mine", cwd=tmp_path)
    (tmp_path / "broken.py").write_bytes(STARTER.replace(b"import os", b"import os, nothing"))
    with arena.running():
        assert "token" in submit(arena, "wrong", "mine", status=1).stderr
        accepted = submit(arena, "ada", "mine").stdout
        own_page = re.search(r"(?s)Version 1 of ada is accepted.*:\d+(/\S+)", accepted)[1]
        assert "version-1.html" in Browser(arena, "ada").get(own_page).text
        refused = submit(arena, "ada", "broken.py", status=1).stdout
        assert "No module named 'nothing'" in refused
        assert "Fix: " in refused
        assert arena.upload("bob", "bot.c", QUICK_BOT + b"/* 1 */").state == "accepted"
        eventually(lambda: 'id="rating"' in Browser(arena, "bob").get("/me.html").text)
        first = hashes(exported(tmp_path))
        assert arena.upload("bob", "bot.c", QUICK_BOT + b"/* 2 */").state == "accepted"
        assert hashes(exported(tmp_path))["bob"] != first["bob"]
        assert Browser(arena, "ada").post("go-back", version=2).status == 409
        eventually(lambda: Browser(arena, "bob").post("go-back", version=1).status == 303)
        arena.says(r"(?s)bob: version 2 is playing.*bob: version 1 is playing.*is settled")
        settled = exported(tmp_path)
        assert hashes(settled) == first
        ratings = {row["bot"]: row["rating"] for row in settled["standings"]}
        assert ratings["hunter"] == pytest.approx(-ratings["random"], abs=0.2)
        assert ratings["hunter"] > ratings["ada"]
        eventually(lambda: "Rating over time" in arena.ask("GET", "/runs/1/bot-3.html").text)
    assert arena.process.returncode == 130

    deadline = f"deadline = {datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}\n"
    (tmp_path / "tournaments.toml").write_text(settings + deadline + final)
    with arena.running():
        assert "deadline" in submit(arena, "ada", "mine", status=1).stderr
        assert Browser(arena, "bob").post("go-back", version=2).status == 403
        arena.says('from = "term"')
    assert len(exported(tmp_path)["matches"]) == len(settled["matches"])
    assert "ada" in blottleships("standings", "term", cwd=tmp_path).stdout
    blottleships("run", "final", cwd=tmp_path)
    assert hashes(exported(tmp_path, "final")) == first

    blottleships("feedback", "term", "back", cwd=tmp_path)
    game = next((tmp_path / "back/ada/games").iterdir())
    again = blottleships("retry", "mine", game, "--as", "ada", "--json", cwd=tmp_path)
    assert json.loads(again.stdout)["first_difference"] is None
    blottleships("delete", "1", "--yes", cwd=tmp_path)
    assert not os.listdir(tmp_path / ".blottleships-uploads")


def test_a_stored_upload_survives_a_kill_and_a_backup_holds_it_all(tmp_path):
    (here := tmp_path / "here").mkdir()
    arena = Arena(here, SHORT)
    arena.invite("ada", "bob")
    with arena.running():
        arena.upload("ada", "bot.c", QUICK_BOT)
        arena.client("bob").upload("bot.c", QUICK_BOT)
        arena.process.kill()
    (there := tmp_path / "there").mkdir()
    blottleships("backup", there / "blottleships.db", cwd=here)
    shutil.move(here, tmp_path / "gone")
    moved = Arena(there, SHORT)
    with moved.running():
        moved.says("is settled")
    rows = exported(there)["standings"]
    assert {row["bot"] for row in rows if row["games_lost"]} >= {"ada", "bob"}


def test_a_lost_checking_process_is_replaced_and_none_outlives_the_arena(tmp_path):
    arena = Arena(tmp_path, SHORT)
    arena.invite("ada")

    def checking():
        children = psutil.Process(arena.process.pid).children()
        words = {each: each.as_dict(["cmdline"], [])["cmdline"] or [] for each in children}
        return [each for each in children if "blottleships.arena.checks" in words[each]]

    with arena.running():
        for _ in range(3):
            assert arena.upload("ada", "bot.c", QUICK_BOT).state == "accepted"
            checking()[0].kill()
        arena.client("ada").upload("bot.py", b"import time\ntime.sleep(200)")
        [process] = eventually(lambda: [each for each in checking() if each.children()])
        arena.process.kill()
        eventually(lambda: not is_running(process.pid), 20)


def test_anonymous_and_disqualify(tmp_path):
    arena = Arena(tmp_path, SHORT + "anonymous = true\n")
    arena.invite("adalind", "bobolink")
    with arena.running():
        arena.upload("adalind", "bot.c", QUICK_BOT)
        alias = re.compile(r"public name is <bdi[^>]*>(.*?)<")
        before = alias.search(Browser(arena, "adalind").get("/me.html").text)[1]
        arena.upload("bobolink", "bot.c", QUICK_BOT)
        arena.says("(?s)bobolink: version 1 is playing.*is settled")
        assert alias.search(Browser(arena, "adalind").get("/me.html").text)[1] == before
        eventually(lambda: len(arena.export()["standings"]) == 3)
        pages = ["index", "runs/1/index", "runs/1/match-1", *(f"runs/1/bot-{n}" for n in (1, 2, 3))]
        public = "".join(arena.ask("GET", f"/{page}.html").text for page in pages)
        assert before in public
        assert not re.search("adalind|bobolink", public + json.dumps(arena.export()))
        assert "bobolink" not in Browser(arena, "adalind").get("/version-1.html").text
        blottleships("disqualify", "term", "bobolink", "--reason", "copied", cwd=tmp_path)
        eventually(lambda: Browser(arena, "bobolink").post("go-back", version=9).status == 403)
        with pytest.raises(BlottleshipsError, match="disqualified: copied"):
            arena.upload("bobolink", "bot.c", QUICK_BOT)


def test_tls(tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    own = authority.issue_cert("127.0.0.1")
    own.private_key_and_cert_chain_pem.write_to_path(tmp_path / "own.pem")
    arena = Arena(tmp_path, SHORT + 'tls_certificate = "own.pem"\n')
    arena.invite("ada")
    (tmp_path / "bot.c").write_bytes(QUICK_BOT)
    with arena.running():
        assert arena.url.startswith("https://127.0.0.1:")
        assert "--ca FILE" in submit(arena, "ada", "bot.c", status=1).stderr
        submit(arena, "ada", "bot.c", "--ca", "ca.pem")


def test_it_needs_the_sandbox_unless_that_is_turned_off(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    Arena(tmp_path)
    refusal = blottleships("arena", cwd=tmp_path, status=1).stderr
    assert 'sandbox = "off"' in refusal and refusal.count("doctor") == 1
    assert not (tmp_path / "blottleships.db").exists()
    with Arena(tmp_path, 'sandbox = "off"\n' + SETTINGS).running() as arena:
        arena.says('Warning: .*sandbox = "off"')
        assert "already running" in blottleships("arena", cwd=tmp_path, status=1).stderr


def test_an_entrant_and_a_bot_in_the_settings_cannot_share_a_name(tmp_path):
    Arena(tmp_path).invite("ada")
    assert "Hunter" in blottleships("invite", "Hunter", cwd=tmp_path, status=2).stderr
    Arena(tmp_path, SETTINGS.replace("bots.hunter", "bots.ada"))
    assert "[bots.ada]" in blottleships("arena", "--port", "0", cwd=tmp_path, status=2).stderr
    renamed = Arena(tmp_path, SETTINGS.replace("bots.hunter", "bots.house"))
    renamed.invite("Hunter")
    with renamed.running():
        renamed.says("2 entrants have")


# Ctrl-C comes just as Hypercorn is about to leave a connection's nursery.
BADLY_TIMED = """
import signal
from hypercorn.trio.task_group import TaskGroup
from blottleships.cli.main import main

def leave(*arguments, really=TaskGroup.__aexit__):
    signal.raise_signal(signal.SIGINT)
    return really(*arguments)

TaskGroup.__aexit__ = leave
main()
"""


def test_ctrl_c_in_the_middle_of_a_connection_stops_it_cleanly(tmp_path):
    arena = Arena(tmp_path)
    with arena.running(program=[sys.executable, "-c", BADLY_TIMED]):
        assert arena.ask("GET", "/me.html").status == 200
        assert arena.process.wait(60) == 130
