"""A database written by any release must open in every later one, and say the same."""

import gzip
import json
import re
import shutil
import sqlite3
from contextlib import closing

import pytest

from blottleships import read_results, run_tournament
from blottleships.store import runs
from blottleships.store.matches import add_match
from blottleships.store.sqlite.database import open_database
from blottleships.version import __version__
from tests.store.keep_release import HOLD_AFTER, RELEASES
from tests.support.stored import hosted_match

pytestmark = pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda r: r.name)

# Estimates, which a later release may improve.
ESTIMATES = {"rating", "rating_low", "rating_high", "share", "chance_first"}
ESTIMATES |= {"place_low", "place_high", "shots_to_sink", "shots_to_be_sunk", "doubt"}
# What a second playing need not repeat.
CIRCUMSTANCES = {"ended", "slowest_reply", "seconds_per_shot", "message", "wire", "problem"}


def exports(release, state):
    return json.loads(gzip.decompress((release / f"{state}.json.gz").read_bytes()))


def event(release, state, folder):
    shutil.copytree(release / "event", folder, dirs_exist_ok=True)
    return shutil.copy(release / f"{state}.db", folder / "blottleships.db")


def comparable(now, then, ignored):
    """`now`, less what is ignored and the fields that are new since `then`."""
    if isinstance(now, dict) and isinstance(then, dict):
        keys = (now.keys() & then.keys()) - ignored
        return {key: comparable(now[key], then[key], ignored) for key in keys}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return [comparable(*pair, ignored) for pair in zip(now, then, strict=True)]
    return now


def with_facts_as_notes(export):
    """A later release may reword a note, but must keep the bots and the numbers in it."""
    fact = "|".join(
        [r"[-+]?\d+", *(rf"\b{re.escape(row['bot'])}\b" for row in export["standings"])]
    )
    notes = export["tournament"].get("notes")
    facts = {} if notes is None else {"notes": [set(re.findall(fact, note)) for note in notes]}
    return export | {"tournament": export["tournament"] | facts}


def corrected(export):
    """Release 1.1.0's gauntlet took a walkover as evidence that the challenger was stronger."""
    for challenge in export.get("challenges", []):
        if challenge["opponent"] == "absent":
            challenge |= dict.fromkeys(["share", "low", "high"])
            notes = export["tournament"]["notes"]
            notes[0] = notes[0].replace("beat 2 of 3", "beat 1 of 2")
    return export


def assert_same(folder, then, ignored=ESTIMATES):
    now = read_results(then["tournament"]["id"], config=folder)
    now, then = with_facts_as_notes(now), with_facts_as_notes(corrected(then))
    for part in then:
        assert comparable(now[part], then[part], ignored) == comparable(*[then[part]] * 2, ignored)


def test_this_version_is_among_them(release):
    assert (release.parent / __version__).exists(), "see docs/programmers/database.md"


@pytest.mark.parametrize("state", ["finished", "unfinished"])
def test_it_gives_the_same_export_before_and_after_migration(release, state, tmp_path):
    path = event(release, state, tmp_path)
    for then in exports(release, state):
        assert_same(tmp_path, then)
    assert path.read_bytes() == (release / f"{state}.db").read_bytes()
    open_database(path, write=True).close()
    for then in exports(release, state):
        assert_same(tmp_path, then)


def test_it_can_be_restored_from_a_dump(release, tmp_path):
    path = event(release, "finished", tmp_path)
    with closing(sqlite3.connect(path.rename(tmp_path / "original.db"))) as original:
        dump = "\n".join(original.iterdump())
    with closing(sqlite3.connect(path)) as copy:
        copy.executescript(dump)
    open_database(path, write=True).close()
    assert_same(tmp_path, exports(release, "finished")[0])


@pytest.mark.parametrize("name", HOLD_AFTER)
def test_an_unfinished_run_resumes_to_the_games_that_its_release_played(
    release, name, tmp_path, caplog
):
    event(release, "unfinished", tmp_path)
    before, after = (
        next(run for run in exports(release, state) if run["tournament"]["name"] == name)
        for state in ("unfinished", "finished")
    )
    assert 0 < len(before["matches"]) < len(after["matches"])
    assert run_tournament(name, config=tmp_path, workers=1) == before["tournament"]["id"]
    assert "changed" not in caplog.text
    assert_same(tmp_path, after, ESTIMATES | CIRCUMSTANCES)


def test_its_ladder_carries_on(release, tmp_path):
    ladder = exports(release, "finished")[-1]
    about = ladder["tournament"]
    with open_database(event(release, "finished", tmp_path), create=True) as database:
        run = runs.open_ladder(database, about["name"], about["game"])
        game_id = add_match(database, run, hosted_match())
    assert run.id == about["id"]
    assert game_id == ladder["matches"][-1]["games"][-1]["id"] + 1
