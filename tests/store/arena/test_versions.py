"""Which version stands, and which matches count, as choices and settings change."""

import itertools

import pytest
from msgspec.structs import replace
from sqlalchemy import update

from blottleships.config.settings import BotSettings, Settings, TournamentSettings
from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import Pairing
from blottleships.model.schedule import Schedule
from blottleships.store import schema
from blottleships.store.arena import versions
from blottleships.store.arena.accounts import open_arena, set_finished
from blottleships.store.arena.conditions import adopt_settings, match_settings_of
from blottleships.store.arena.ladder import add_arena_match, counting_results
from blottleships.store.runs import find_run, played
from tests.support.stored import CRASH, faulted_game, match_of

pytestmark = pytest.mark.quick

HOUSE = BotSettings(key="house", sample="hunter")
ARENA = TournamentSettings(name="term", bots=(HOUSE,), schedule=Schedule(format="arena"))
TOP = Settings(path="", database="", reports="")
OTHER = {
    "games": 3,
    "move_time": 0.05,
    "game_time": 1.0,
    "start_time": 1.0,
    "shot_limit": 50,
    "draws": True,
    "shuffle_metadata": True,
}


class Term:
    """A house bot and ada's version 1 have played one match, before any conditions were stored."""

    def __init__(self, database):
        self.database, self.run = database, open_arena(database, ARENA, 1)
        house, first = versions.add_version(database, self.run, "house", "", b""), self.upload()
        self.accept(house), self.accept(first)
        pairing = Pairing(number=1, round=1, bots=("house", "ada"))
        record = match_of([faulted_game(CRASH)], pairing=pairing)
        add_arena_match(database, self.run, record, (house.id, first.id))

    def upload(self):
        return versions.add_version(self.database, self.run, "ada", "bot.py", b"x")

    def accept(self, version):
        return versions.accept(self.database, self.run, version, HOUSE, "hash")

    def own(self):
        return versions.versions_of(self.database, self.run, "ada")

    def awaited(self):
        return [each.number for each in versions.unready_versions(self.database, self.run)]

    def restart(self, arena=ARENA, **top):
        change = adopt_settings(self.database, self.run, arena, replace(TOP, **top))
        self.run = find_run(self.database, self.run.id)
        return change

    def counting(self):
        return len(counting_results(self.database, self.run))

    def as_release_1_1_0_stored_it(self):
        with self.database.writing() as connection:
            connection.execute(update(schema.versions).values(chosen=None, conditions=None))
            connection.execute(update(schema.match_versions).values(conditions=None))


@pytest.fixture
def term(database):
    return Term(database)


@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.parametrize("order", [*itertools.permutations(range(3))])
def test_the_last_upload_stands_in_whatever_order_they_pass(term, order, is_old):
    uploads = [term.upload() for _ in order]
    if is_old:
        term.as_release_1_1_0_stored_it()
    for place in order:
        term.accept(uploads[place])
    assert [each.number for each in term.own() if each.standing] == [4]


def test_going_back_overrules_an_upload_that_waits(term):
    second = term.upload()
    assert term.awaited() == [2]
    versions.choose(term.database, term.run, term.own()[0])
    assert term.awaited() == []
    assert not term.accept(second)


@pytest.mark.parametrize("key", MatchSettings.__struct_fields__)
def test_a_match_counts_only_under_its_own_match_settings(term, key):
    term.as_release_1_1_0_stored_it()
    set_finished(term.database, term.run, True)
    changed = replace(ARENA, match_settings=MatchSettings(**{key: OTHER[key]}))
    [line] = term.restart(changed).lines
    assert key in line
    assert (term.counting(), term.awaited(), term.run.status) == (0, [1], "open")
    assert match_settings_of(term.database, term.run, 1) == MatchSettings()
    # The arena was killed before it checked anything.
    assert term.restart(changed) is None
    assert (term.counting(), term.awaited()) == (0, [1])
    assert term.restart().affects_games
    assert term.counting() == played(term.database, term.run)[0] == 1


@pytest.mark.parametrize(
    ("keys", "counting", "awaited"),
    [
        ({"sandbox": "off"}, 0, [1]),
        ({"libraries": ("numpy",)}, 1, [1]),
        ({"build_time": 1.0}, 1, [1]),
        ({"sandbox": "required", "pin": False}, 1, []),
        ({"arena": replace(ARENA, title="Term")}, 1, []),
        ({"arena": replace(ARENA, bots=(replace(HOUSE, memory=1 << 26),))}, 0, []),
        ({"arena": replace(ARENA, bots=())}, 0, []),
    ],
)
def test_what_other_keys_change(term, keys, counting, awaited):
    assert term.restart() is None
    term.restart(**keys)
    assert (term.counting(), term.awaited()) == (counting, awaited)


def test_after_a_change_each_version_is_tried_from_the_last_back(term):
    term.accept(term.upload())
    versions.refuse(term.database, term.run, term.upload(), [])
    term.restart(replace(ARENA, match_settings=MatchSettings(move_time=9.0)))
    for awaited in ([2, 3], [2], [1]):
        assert term.awaited() == awaited
        versions.refuse(term.database, term.run, term.own()[awaited[-1] - 1], [])
    assert term.awaited() == [] and not any(each.standing for each in term.own())


def test_an_entrant_who_went_back_in_release_1_1_0_stays_there(term):
    term.accept(term.upload())
    versions.choose(term.database, term.run, first := term.own()[0])
    term.accept(first)
    term.as_release_1_1_0_stored_it()
    assert term.restart() is None
    assert (term.awaited(), term.counting()) == ([], 1)
