"""What happens to an upload, from its arrival to its matches."""

import re

import msgspec

from tests.support.arena import QUICK_BOT, SETTINGS, STARTER, Arena, Browser, eventually
from tests.support.kit import python2

# It has no bot.toml and no #! line, and only Python 2 can parse it.
PYTHON_2_BOT = b"""
import sys

PLACES = dict(destroyer="0 0", cruiser="1 0", battleship="2 0", hovercraft="0 4", carrier="0 8")
REPLIES = {"hello": "ready 'PLAYER-VERSION-1.0'", "who": "iam 'Old'", "describe": "bio 'Old'"}

for line in iter(sys.stdin.readline, ""):
    words = line.split()
    if not words or words[0] in ("goodbye", "error", "no"):
        break
    if words == ["game", "begin"]:
        squares = [(x, y) for x in xrange(12) for y in xrange(12) if x < 6 or y >= 6]
    if words[0] == "where":
        print "place", words[1], PLACES[words[1]], 0
    elif words[0] == "fire":
        print "shoot %d %d" % squares.pop()
    else:
        print REPLIES.get(words[0], "ok")
    sys.stdout.flush()
"""
CRASHES_AGAINST_HUNTER = STARTER.replace(
    b"        words = line.split()",
    b"""        words = line.split()
        if "hunter" in line.lower():
            globals()["shoot"] = lambda: open(os.path.abspath("missing.txt"))""",
)


def games_between(arena, *bots):
    matches = (match for match in arena.export()["matches"] if set(match["bots"]) == set(bots))
    return [game for match in matches for game in match["games"]]


def test_a_plain_python_2_upload_plays_with_python_2_and_still_does_after_a_restart(tmp_path):
    python2()
    arena = Arena(tmp_path, SETTINGS + "games = 100\n")
    arena.invite("ada", "bob")
    with arena.running():
        verdict = arena.upload("ada", "bot.py", PYTHON_2_BOT)
        assert verdict.state == "accepted", verdict.steps
        before = eventually(lambda: games_between(arena, "ada", "hunter"))
    with arena.running():
        assert arena.upload("bob", "bot.c", QUICK_BOT).state == "accepted"
        after = eventually(lambda: games_between(arena, "ada", "bob"))
    assert {game["reason"] for game in before + after} == {"sunk"}


def test_an_entrant_sees_errors_but_no_path_of_the_server(tmp_path):
    arena = Arena(tmp_path, SETTINGS + "games = 2\n")
    arena.invite("ada")
    uploads = [
        ("bot.c", QUICK_BOT + b"\nnot_c at all", "refused", "not_c"),
        ("bot.py", STARTER.replace(b"import os", b"import os, nothing"), "refused", "nothing"),
        ("bot.zip", b"PK\3\4 and no more", "refused", "bot.zip"),
        ("bot.py", CRASHES_AGAINST_HUNTER, "accepted", "FileNotFoundError"),
    ]
    with arena.running():
        ada, seen = Browser(arena, "ada"), ""
        for name, content, state, evidence in uploads:
            verdict = arena.upload("ada", name, content)
            assert verdict.state == state, verdict.steps
            page = f"/version-{verdict.version}.html"
            eventually(lambda page=page, evidence=evidence: evidence in ada.get(page).text, 60)
            seen += msgspec.json.encode(verdict).decode() + ada.get(page).text
            seen += ada.get("/me.html").text
        game = arena.export()["matches"][0]["games"][0]["id"]
        seen += ada.get(f"/game-{game}.json").text
        assert "Choose another version" in ada.post("go-back", version=1).text
        assert ada.post("go-back", version=verdict.version).status == 303
    assert not re.findall(rf"{re.escape(tmp_path.name)}.*|\.blottleships.*|\S+\.log\b", seen)
