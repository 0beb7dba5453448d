"""Each misbehaviour, by a real process, costs only the guilty bot."""

import re

import pytest

from blottleships.model.records import BotSpec
from blottleships.rules.faults import FaultKind as Kind
from tests.support.mocks import mock, play
from tests.support.system import free_port

GREETING = ["hello", "who", "describe", "tournament begin"]
IN_PLAY = ["match begin", "game begin", "where destroyer", "where carrier"]
IN_PLAY += ["fire", "outcome", "bombarded"]
SHORT = {"move_time": 0.25, "start_time": 0.5}


async def only_fault(spec=None, match_settings=None, **flags):
    """The fault by which a bot that would have won loses its one game."""
    guilty = mock("guilty", spec, **{"aim": "best"} | flags)
    [game] = (await play(guilty, mock(aim="stuck"), games=1, **match_settings or {})).games
    [fault] = game.faults
    assert (game.winner, game.reason, fault.side, fault.decisive) == (1, fault.reason, 0, True)
    return fault


@pytest.mark.parametrize("at", GREETING + IN_PLAY)
async def test_exiting(at):
    fault = await only_fault(at=at, do="exit")
    assert fault.reason == ("no-show" if at in GREETING else "crash")
    assert fault.kind is Kind.EXITED and "status 3" in fault.message and f"`{at}" in fault.message
    assert fault.wire.splitlines()[-1].startswith(f"> {at}")
    assert fault.stderr == "my last words\n"


@pytest.mark.parametrize("at", GREETING + IN_PLAY)
async def test_hanging(at):
    fault = await only_fault(at=at, do="hang", match_settings=SHORT)
    assert fault.reason == "timeout"
    assert fault.kind is (Kind.NO_REPLY_TO_HELLO if at == "hello" else Kind.NO_REPLY)
    assert f"`{at}" in fault.message and ("0.5 s" if at == "hello" else "0.25 s") in fault.message
    assert fault.stderr == "my last words\n"


@pytest.mark.parametrize(("do", "reason"), [("exit", "crash"), ("hang", "timeout")])
@pytest.mark.parametrize(
    ("at", "nth", "game"), [("outcome", 21, 0), ("game win", 1, 0), ("match win", 1, 1)]
)
async def test_a_fault_after_the_game_is_decided_changes_nothing(
    tmp_path, do, reason, at, nth, game
):
    bot = mock("late", aim="best", at=at, nth=nth, do=do, once=tmp_path / "once")
    record = await play(bot, mock(aim="stuck"), games=2, **SHORT)
    assert [(each.winner, each.reason) for each in record.games] == [(0, "sunk")] * 2
    assert [(f.reason, f.decisive) for f in record.games[game].faults] == [(reason, False)]
    assert not record.games[1 - game].faults


@pytest.mark.parametrize("batch", [False, True])
@pytest.mark.parametrize(
    ("flags", "reason", "kind", "fact"),
    [
        ({"do": "segfault"}, "crash", Kind.KILLED_BY_SIGNAL, "SIGSEGV"),
        ({"do": "reply_and_exit"}, "crash", Kind.EXITED, "status 0"),
        ({"do": "endless"}, "protocol", Kind.LINE_TOO_LONG, "4096"),
        ({"do": "binary"}, "protocol", Kind.WRONG_KEYWORD, r"`\x00�\x1b[2J�`"),
        ({"do": "twice"}, "protocol", Kind.EXTRA_LINE, "`shoot "),
        ({"do": "say", "text": "shoot 7 2"}, "illegal", Kind.SHOT_OFF_BOARD, "swapped"),
    ],
)
async def test_misbehaving_in_mid_game(batch, flags, reason, kind, fact):
    fault = await only_fault({"batch": batch}, at="fire", nth=3, **flags)
    assert (fault.reason, fault.kind) == (reason, kind)
    assert fault.signal == (fact if kind is Kind.KILLED_BY_SIGNAL else None)
    assert fact in fault.message
    assert "> fire" in fault.wire and "\x1b" not in fault.wire


@pytest.mark.parametrize(
    ("at", "text", "reason", "kind", "fact"),
    [
        ("hello", "ready ''", "no-show", Kind.BAD_VALUES, "version"),
        ("hello", "ready 'PLAYER-VERSION-2.0'", "no-show", Kind.BAD_VALUES, "VERSION-1.0"),
        ("who", "iam ''", "no-show", Kind.BAD_VALUES, "empty"),
        ("describe", "bio", "no-show", Kind.BAD_VALUES, "missing"),
        ("tournament begin", "yes", "no-show", Kind.WRONG_KEYWORD, "`ok`"),
        ("match begin", "yes", "protocol", Kind.WRONG_KEYWORD, "`ok`"),
        ("game begin", "", "protocol", Kind.WRONG_KEYWORD, "blank line"),
        ("where cruiser", "place carrier 0 6 0", "illegal", Kind.WRONG_SHIP, "cruiser"),
        ("where cruiser", "place cruiser 4 0 1", "illegal", Kind.SHIP_OFF_BOARD, "top-right"),
        ("where cruiser", "place cruiser 0 10 0", "illegal", Kind.SHIP_OFF_BOARD, "(0, 12)"),
        ("where cruiser", "place cruiser 0 1 1", "illegal", Kind.SHIPS_OVERLAP, "destroyer"),
        ("where cruiser", "place cruiser 3 3 4", "illegal", Kind.BAD_ROTATION, "0 to 3"),
        ("fire", "shoot 12 11", "illegal", Kind.SHOT_OFF_BOARD, "(12, 11)"),
        ("outcome", "error 'unfair'", "protocol", Kind.WRONG_KEYWORD, "manager"),
        ("bombarded", "shoot 0 0", "protocol", Kind.WRONG_KEYWORD, "another message"),
    ],
)
async def test_every_error_that_the_specification_names(at, text, reason, kind, fact):
    fault = await only_fault(at=at, do="say", text=text)
    assert (fault.reason, fault.kind) == (reason, kind)
    assert fact in fault.message
    assert fault.wire.endswith(f"\n< {text}")


async def test_a_name_may_not_change_but_a_bio_may():
    shuffled = {"shuffle_metadata": True}
    fault = await only_fault(at="who", nth=2, do="say", text="iam Other", match_settings=shuffled)
    assert fault.kind is Kind.NAME_CHANGED and re.search("`Mock`.*`Other`", fault.message)
    moody = mock("moody", at="describe", nth=2, do="say", text="bio new")
    assert not (await play(moody, mock(), games=1, **shuffled)).games[0].faults


@pytest.mark.parametrize("do", ["close_stdout", "close_stdin"])
async def test_closing_a_pipe_but_living_on(do):
    fault = await only_fault(at="fire", do=do)
    assert (fault.reason, fault.kind) == ("crash", Kind.CLOSED_PIPE)


async def test_a_bot_that_stops_reading_cannot_block_the_manager():
    fault = await only_fault(
        aim="stuck", at="fire", do="stop_reading", match_settings={"move_time": 1}
    )
    assert (fault.reason, fault.kind) == ("timeout", Kind.NOT_READING)


async def test_dripping_bytes_does_not_reset_the_clock():
    fault = await only_fault(at="where", do="drip", pause=0.1, match_settings=SHORT)
    assert (fault.reason, fault.kind) == ("timeout", Kind.NO_LINE_FEED)
    quick = mock("quick", at="where", do="drip", pause=0.001)
    assert not (await play(quick, mock(), games=1)).games[0].faults


async def test_each_reply_of_a_batch_has_its_own_deadline():
    fault = await only_fault({"batch": True}, at="outcome", do="hang", match_settings=SHORT)
    assert re.search("`outcome .*`bombarded .*`fire`.* 0.25 s", fault.message)


async def test_the_guilty_bot_hears_why_and_starts_afresh_while_the_other_carries_on(tmp_path):
    guilty = mock(
        "guilty", at="fire", do="say", text="oops", once=tmp_path / "once", log=tmp_path / "guilty"
    )
    record = await play(guilty, mock(aim="stuck", log=tmp_path / "other"), games=3)
    assert [game.winner for game in record.games] == [1, 0, 0]
    before, after = (tmp_path / "guilty").read_text().split("\nhello\n")
    assert re.fullmatch("error '.*`fire`.*`shoot <x> <y>`.*`oops`.*'", before.splitlines()[-1])
    assert after.startswith("who\ndescribe\ntournament begin\nmatch begin\nopponent 'Mock'\ngame")
    other = (tmp_path / "other").read_text()
    assert (other.count("hello"), other.count("game win"), other.count("game lose")) == (1, 1, 2)


async def test_a_restarted_bot_does_not_repeat_its_game():
    record = await play(mock("a", at="fire", nth=9, do="exit"), mock(aim="stuck"), games=3)
    assert len({game.shots_by(0) for game in record.games}) == 3


async def test_three_timeouts_in_a_row_forfeit_the_match_but_crashes_do_not(tmp_path):
    for do, starts in [("hang", 3), ("exit", 5)]:
        bot = mock(do, at="fire", do=do, log=tmp_path / do)
        record = await play(bot, mock(), games=5, **SHORT)
        assert record.result.games_won == (0, 5)
        assert (tmp_path / do).read_text().count("hello") == starts
        assert (record.games[-1].faults[0].kind is Kind.FORFEIT) == (do == "hang")


async def test_timeouts_with_games_between_them_forfeit_nothing():
    bot = mock("a", aim="best", at="game begin", nth=2, do="hang")
    record = await play(bot, mock(aim="stuck"), games=7, **SHORT)
    assert [game.winner for game in record.games] == [0, 1, 0, 1, 0, 1, 0]


async def test_if_neither_shows_nobody_wins():
    missing = BotSpec(key="missing", command=("/no/such/bot",))
    away = BotSpec(key="away", connect=f"127.0.0.1:{free_port()}")
    record = await play(missing, away, games=4, start_time=0.2)
    assert (record.result.winner, record.result.drawn) == (None, False)
    assert [(game.winner, game.reason) for game in record.games] == [(None, "no-show")] * 4
    first, second = record.games[0].faults
    assert first.kind is Kind.NOT_STARTED and "/no/such/bot: No such file" in first.message
    assert second.kind is Kind.NOT_CONNECTED and away.connect in second.message


@pytest.mark.parametrize(
    ("do", "starts"), [("say", 1), ("ignore", 1), ("twice", 1), ("hang", 2), ("exit", 2)]
)
async def test_the_opponent_message_never_costs_a_game(tmp_path, do, starts):
    bot = mock("strict", aim="best", at="opponent", do=do, text="what?", log=tmp_path / "log")
    record = await play(bot, mock(aim="stuck"), games=2, **SHORT)
    assert [(game.winner, game.faults) for game in record.games] == [(0, ())] * 2
    assert record.hears_opponent == (False, True)
    heard = (tmp_path / "log").read_text()
    assert (heard.count("opponent"), heard.count("hello")) == (1, starts)
