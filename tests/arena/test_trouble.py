"""What people see and can do, when the server has a problem or its settings change."""

import re
import shutil
import sqlite3
import subprocess
from contextlib import closing

from tests.support.arena import QUICK_BOT, SETTINGS, STARTER, Arena, Browser, eventually
from tests.support.command import BLOTTLESHIPS, blottleships, exported
from tests.support.downloads import zipped
from tests.support.package_index import package_index

# So many games that few matches are needed, and so few shots that they are short.
TERM = SETTINGS + "games = 100\nshot_limit = 2\n"
PAST = "deadline = 2020-01-01T00:00:00Z\n"
FINAL = '[tournaments.final]\nfrom = "term"\ngames = 1\nrounds = 20\n'
NEEDS_SONAR = zipped({"bot.py": STARTER, "requirements.txt": "sonar"})


def test_an_upload_waits_past_the_deadline_until_the_organizer_stops_waiting(tmp_path, monkeypatch):
    (here := tmp_path / "here").mkdir()
    arena = Arena(here, TERM + FINAL)
    arena.invite("ada", "bob")
    with package_index(monkeypatch) as index:
        index.state = "dropping"
        with arena.running():
            assert arena.upload("ada", "bot.c", QUICK_BOT).state == "accepted"
            client = arena.client("ada")
            updates = client.follow(client.upload("bot.zip", NEEDS_SONAR), print)
            verdict = next(each for each in updates if each.trouble)
            page = Browser(arena, "ada").get("/me.html").text
            assert verdict.state == "waiting" and "index" in verdict.trouble
            assert "Version 2 is waiting" in page and "Keep version 1" in page
            assert not re.search(rf"{tmp_path.name}|{index.server_port}", page + verdict.trouble)
            arena.says("ada: version 2 is waiting.*index")
            # Nobody waits for a disqualified entrant, even one with no accepted version.
            arena.client("bob").upload("bot.zip", NEEDS_SONAR)
            arena.says("bob: version 1 is waiting")
            blottleships("disqualify", "term", "bob", "--reason", "copied", cwd=here)
        (here / "tournaments.toml").write_text(TERM + PAST + FINAL)
        with arena.running():
            arena.says("deadline has passed, but .* ada")
        assert "settled" not in arena.log
        assert any("ada" in note for note in exported(here)["tournament"]["notes"])
        refusal = blottleships("run", "final", cwd=here, status=1).stderr
        advice = re.search(r"`blottleships arena (.*? --stop-waiting .*?)`", refusal)[1]
        with arena.running(*advice.split()):
            arena.says('from = "term"')

    (there := tmp_path / "there").mkdir()
    blottleships("backup", there / "blottleships.db", cwd=here)
    shutil.copy(here / "tournaments.toml", there)
    shutil.rmtree(here)
    cache = there / ".blottleships"

    def final_matches():
        with closing(sqlite3.connect(there / "blottleships.db")) as database:
            return database.execute(
                "SELECT count(*) FROM matches WHERE tournament_id > 1"
            ).fetchone()[0]

    # The cache is deleted while the final plays, before it resumes, and before an update.
    with subprocess.Popen([*BLOTTLESHIPS, "run", "final"], cwd=there) as final:
        try:
            eventually(final_matches)
            shutil.rmtree(cache.rename(tmp_path / "bin"))
            enough = final_matches() + 4
            eventually(lambda: final_matches() >= enough or final.poll() is not None)
            assert final.poll() is None
        finally:
            final.kill()
    shutil.rmtree(cache)
    blottleships("run", "final", cwd=there)
    shutil.rmtree(cache)
    blottleships("run", "final", "--update", cwd=there)
    rows = exported(there, "final")["standings"]
    assert {row["bot"]: (row["played"], row["faults"]) for row in rows} == {
        "ada": (20, 0),
        "hunter": (20, 0),
    }


def test_a_leader_that_is_too_slow_for_the_new_settings_leaves_the_ladder(tmp_path):
    arena = Arena(tmp_path, TERM)
    arena.invite("ada")
    upload = {"bot.toml": 'command = "sh run"\nbuild = "cc bot.c"', "bot.c": QUICK_BOT}
    with arena.running():
        arena.upload("ada", "bot.zip", zipped(upload | {"run": "sleep 0.2; exec ./a.out"}))
        before = eventually(lambda: arena.export()["matches"])
        eventually(lambda: "Rating over time" in Browser(arena, "ada").get("/me.html").text)
    (tmp_path / "tournaments.toml").write_text(TERM + 'start_time = "50ms"\n')
    with arena.running():
        arena.says(r"(?s)start_time was 10s, and is now 0.05s.*ada: version 1 is refused")
        page = Browser(arena, "ada").get("/me.html").text
    assert "start_time was 10s" in page
    rating_and_games = re.search(r"(?s)Refused</span>\s*<td>(.*?)\s*<td>(.*?)\s*<td", page)
    assert rating_and_games.groups() == ("–", "–")
    after = exported(tmp_path)
    assert not any(row["played"] for row in after["standings"])
    assert len(after["matches"]) >= len(before)
