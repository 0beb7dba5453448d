import random
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor

import msgspec
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from sqlalchemy.exc import IntegrityError

from blottleships.errors import BlottleshipsError
from blottleships.model.records import (
    BotSpec,
    Fault,
    GameRecord,
    Introduction,
    Pairing,
    Reason,
    Start,
)
from blottleships.rules.board import SQUARES
from blottleships.store import matches, runs
from blottleships.store.matches import add_match
from blottleships.store.sqlite.database import open_database
from tests.support.stored import (
    CRASH,
    TRANSCRIPT,
    begin,
    faulted_game,
    hosted_match,
    match_of,
    play_out,
    random_fleet,
    random_game,
)

pytestmark = pytest.mark.quick

replace = msgspec.structs.replace

any_text = st.text(st.characters() | st.sampled_from("\0'\"\udc80"), max_size=12)
sides = st.integers(0, 1)
times = st.tuples(st.floats(0, 1e6), st.floats(0, 1e6))
fleets = st.builds(
    lambda seed, ships: random_fleet(random.Random(seed)).pack()[: 2 * ships],
    st.integers(),
    st.integers(0, 5),
)
faults = st.builds(
    Fault,
    side=sides,
    reason=st.sampled_from(Reason),
    signal=st.sampled_from([None, "SIGSEGV"]),
    message=any_text,
    wire=any_text,
    stderr=any_text.map(lambda text: text * 50),
    decisive=st.booleans(),
)
games = st.builds(
    GameRecord,
    first=sides,
    winner=st.none() | sides,
    reason=st.sampled_from([*Reason, "left"]),
    fleets=st.tuples(fleets, fleets),
    shots=st.builds(
        lambda shots, n: bytes(shots) * n, st.lists(st.sampled_from(SQUARES)), st.integers(1, 99)
    ),
    hits=st.tuples(st.integers(0, 21), st.integers(0, 21)),
    thinking=times,
    slowest=times,
    faults=st.lists(faults, max_size=2).map(tuple),
    transcript=st.sampled_from([None, TRANSCRIPT]),
)
introductions = st.none() | st.builds(Introduction, any_text, any_text)
starts = st.lists(st.builds(Start, sides, st.integers(0, 2**63), opponent=any_text)).map(tuple)
records = st.builds(
    lambda games, pairing, **rest: replace(match_of(games, pairing=pairing), **rest),
    st.lists(games, min_size=1, max_size=4),
    st.builds(
        Pairing,
        number=st.just(1),
        round=st.integers(1, 99),
        bots=st.permutations(["ada", "bob"]).map(tuple),
        stage=st.sampled_from(["", "group A"]),
        decisive=st.booleans(),
    ),
    introductions=st.tuples(introductions, introductions),
    hears_opponent=st.tuples(st.booleans(), st.booleans()),
    starts=st.tuples(starts, starts),
)


@settings(max_examples=25, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
@given(record=records)
def test_a_match_comes_back_as_it_was_stored(database, record):
    run = begin(database)
    first_game = add_match(database, run, record)
    back = matches.get_match(database, run, 1).record
    assert replace(back, result=replace(back.result, absent=(False, False))) == record
    for number, game in enumerate(record.games, 1):
        stored = matches.get_game(database, first_game + number - 1)
        assert (stored.record, stored.number) == (game, number)
        assert (stored.pairing, stored.run_id) == (record.result.pairing, run.id)


def test_game_ids_do_not_depend_on_the_order_of_finishing(tmp_path):
    def stored(name, order):
        with open_database(tmp_path / name, create=True) as database:
            run = begin(database, list("abcd"), games=3)
            play_out(database, run, order)
            return [match.games() for match in matches.stream_matches(database, run)]

    forwards = stored("forwards.db", list)
    assert forwards == stored("backwards.db", reversed)
    assert [game_id for match in forwards[:2] for game_id, _ in match] == [1, 2, 3, 5, 6, 7]


def test_runs_and_ladders_never_share_game_ids(database):
    run = begin(database, rounds=2, games=1)
    ladder = runs.open_ladder(database, "jgp", "jgp")
    assert add_match(database, ladder, hosted_match()) == 5
    later = begin(database, name="later", games=1)
    assert add_match(database, ladder, hosted_match()) == 8
    assert add_match(database, later, match_of([faulted_game()] * 2)) == 6
    assert add_match(database, run, match_of([faulted_game()] * 2, number=2)) == 3


def test_a_match_cannot_be_doubled(database):
    run = begin(database, rounds=2)
    with open_database(database.path, write=True) as other:
        add_match(other, run, match_of([faulted_game()]))
        with pytest.raises(BlottleshipsError, match="Let the other process finish"):
            add_match(database, run, match_of([faulted_game()]))
        add_match(other, run, match_of([faulted_game()], number=2))
    assert runs.played(database, run) == (2, 2)


@pytest.mark.parametrize(("number", "games"), [(0, 1), (2, 1), (1, 5)])
def test_a_match_cannot_take_the_ids_of_another(database, number, games):
    run = begin(database, games=3)
    with pytest.raises(ValueError, match="reserved"):
        add_match(database, run, match_of([faulted_game()] * games, number))


def test_a_match_is_stored_whole_or_not_at_all(database):
    run = begin(database)
    unstorable = replace(faulted_game(), first=None)
    with pytest.raises(IntegrityError):
        add_match(database, run, match_of([faulted_game(), unstorable]))
    assert runs.played(database, run) == (0, 0)
    assert runs.entrants_of(database, run)[0].iam is None


def test_only_entrants_can_play(database):
    with pytest.raises(IntegrityError, match="FOREIGN KEY"):
        add_match(database, begin(database), match_of([faulted_game()], bots=("ada", "stranger")))


def test_an_entrant_keeps_its_first_introduction_and_each_match_its_own(database):
    run = begin(database, rounds=3)
    said = [None, Introduction("Ada", "Monday"), Introduction("Ada", "Tuesday")]
    for number, introduction in enumerate(said, 1):
        record = replace(match_of([faulted_game()], number), introductions=(introduction, None))
        add_match(database, run, record)
    runs.introduce(database, run, {"ada": Introduction("Late", "")})
    runs.introduce(database, run, {"bob": Introduction("Bob", "")})
    assert [(e.iam, e.bio) for e in runs.entrants_of(database, run)] == [
        ("Ada", "Monday"),
        ("Bob", ""),
    ]
    assert [m.record.introductions[0] for m in matches.stream_matches(database, run)] == said


def test_a_ladder_numbers_its_matches_and_enters_newcomers(database):
    ladder = runs.open_ladder(database, "jgp", "jgp")
    for bots in ("ann", "ben"), ("'; DROP TABLE games; --", "ann"):
        add_match(database, ladder, hosted_match(bots))
    assert [r.pairing.number for r in matches.match_results(database, ladder)] == [1, 2]
    assert [(e.seeding, e.bot) for e in runs.entrants_of(database, ladder)] == [
        (1, "ann"),
        (2, "ben"),
        (3, "'; DROP TABLE games; --"),
    ]


def test_writers_take_turns(database):
    ladder = runs.open_ladder(database, "jgp", "jgp")
    ready = threading.Barrier(4)

    def write(target):
        ready.wait()
        return [add_match(target, ladder, hosted_match()) for _ in range(15)]

    with open_database(database.path) as other, ThreadPoolExecutor(4) as threads:
        ids = [n for some in threads.map(write, [database, other] * 2) for n in some]
    assert sorted(ids) == list(range(1, 61))


def _crash(rng):
    """A fault with as much evidence as is ever kept, and as varied as real tracebacks are."""
    wire = "\n".join(f"> outcome {rng.randrange(6)} {n} miss\n< ok" for n in range(6))
    stderr = "".join(traceback.format_stack())[-2048:]
    return replace(random_game(rng), faults=(replace(CRASH, wire=wire, stderr=stderr),))


def _stubborn(rng):
    game = random_game(rng, aim=lambda: rng.choices(SQUARES[:4], k=1000))
    assert len(game.shots) == 2000
    return game


@pytest.mark.parametrize("make", [random_game, _stubborn, _crash])
def test_a_game_takes_at_most_a_kilobyte(database, make):
    def size():
        with database.reading() as connection:
            pages = connection.exec_driver_sql("PRAGMA page_count").scalar()
            return pages * connection.exec_driver_sql("PRAGMA page_size").scalar()

    run = begin(database, rounds=30, games=10)
    rng = random.Random(1)
    ten, before = [make(rng) for _ in range(10)], size()
    for number in rng.sample(range(1, 31), 30):
        add_match(database, run, match_of(ten, number))
    assert (size() - before) / 300 <= 1000


def test_stderr_and_build_logs_are_bounded_and_cost_nothing_when_empty_or_repeated(database):
    run = begin(database, rounds=9)
    for number, stderr in enumerate([("", ""), ("x" * 9000 + "\udc80", "b"), ("", "b")], 1):
        add_match(database, run, replace(match_of([faulted_game()], number), stderr=stderr))
    told = {bot: matches.stderr_of(database, run, bot) for bot in ("ada", "bob")}
    assert list(told["ada"].values()) == ["x" * 4095 + "\udc80"]
    assert list(told["bob"].items()) == [(2, "b"), (3, "b")]
    with database.reading() as connection:
        query = "SELECT count(*), count(DISTINCT stderr_1) FROM match_logs"
        assert connection.exec_driver_sql(query).one() == (2, 1)
    runs.update_entrant(database, run, BotSpec(key="ada", build_log=f"a{'-' * 99_999}z"))
    log = runs.build_log_of(database, run, "ada")
    assert (log[0], log[-1]) == ("a", "z") and len(log) < 17_000
    assert runs.build_log_of(database, run, "bob") == ""


def test_a_bot_is_absent_if_it_never_greeted_or_showed_for_no_game(database):
    run, away = begin(database, rounds=9), faulted_game(replace(CRASH, reason=Reason.NO_SHOW))
    silent = replace(match_of([faulted_game()], 3), introductions=(None, None))
    for record in match_of([away, away], 1), match_of([away, faulted_game()], 2), silent:
        add_match(database, run, record)
    absent = [result.absent for result in matches.match_results(database, run)]
    assert absent == [(False, True), (False, False), (False, True)]
