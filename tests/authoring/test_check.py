import sys
from importlib.resources import files

import pytest

from blottleships.authoring.check.checker import Checker, Grade
from blottleships.authoring.check.checks import CHECKS
from blottleships.model.match_settings import MatchSettings
from blottleships.model.records import BotSpec
from blottleships.players.launcher import Launcher
from tests.support.mocks import PATIENT, listening, mock

NAMED = {check.name: check for check in CHECKS}
STARTER = (files("blottlebots") / "starters/python/bot.py").read_text()
# For bots that are meant to hang. Only their own running and sleeping counts against it.
BRIEF = {"move_time": 0.5}


def starter(old, new, **spec):
    """The Python starter, with a mistake in it."""
    assert old in STARTER
    command = (sys.executable, "-IS", "-c", "memo = []\n" + STARTER.replace(old, new))
    return BotSpec(key="mistaken", command=command, **spec)


def before_answering(*lines, **spec):
    head = "def answer(words: list[str]) -> str:\n"
    return starter(head, head + "".join(f"    {line}\n" for line in lines), **spec)


def never(word, after, **spec):
    """It fails on `word` when the message before it began with one of `after`."""
    return before_answering(
        f"assert words[0] != {word!r} or memo[-1] not in {after!r}", "memo.append(words[0])", **spec
    )


def one_read_a_message(**spec):
    reads = "(data.decode().split('\\n')[0] for data in iter(lambda: os.read(0, 99), b''))"
    return starter("in sys.stdin:", f"in {reads}:", **spec)


async def make(name, spec, **match_settings):
    async with Launcher(alone=True) as launcher:
        return await Checker(spec, MatchSettings(**PATIENT | match_settings), 1, launcher).make(
            NAMED[name]
        )


async def examine(spec, **match_settings):
    async with Launcher(alone=True) as launcher:
        checker = Checker(spec, MatchSettings(**PATIENT | match_settings), 1, launcher)
        await checker.run(lambda _: None)
    return checker


def not_passed(checker):
    return {n: f.grade for n, f in checker.findings.items() if f.grade is not Grade.PASS}


def say(at, text, **flags):
    return mock(at=at, do="say", text=text, **flags)


# test_advice.py has a mistake for every check. These are more.
FAILURES = [
    ("greeting", mock(at="hello", do="segfault"), "SIGSEGV"),
    ("greeting", mock(at="describe", do="endless"), "line_too_long"),
    ("greeting", BotSpec(key="broken", problem="It does not build."), "unplayable"),
    ("shooting", say("fire", "shoot 9 2", nth=30), "shot_off_board"),
    ("games", mock(at="game lose", do="exit"), "my last words"),
    ("matches", mock(at="match begin", nth=2, do="exit"), "`match begin`"),
    ("fleets", say("where carrier", "place carrier 10 10 0", nth=40), "ship_off_board"),
    ("any-order", never("tournament", ["hello"]), "`tournament begin`"),
    ("goodbye", starter("    break", "    while True: print('bye')"), "extra_line"),
]
TIMEOUTS = [
    ("shooting", mock(at="fire", do="loop"), "`fire` in 0.5 s"),
    ("batch", one_read_a_message(batch=True), "`bombarded"),
]
WARNINGS = [
    ("opponent", mock(at="opponent", do="exit"), "`opponent"),
    ("repeats", mock(aim="stuck"), "215 of its 216 shots"),
]


@pytest.mark.parametrize(
    ("name", "spec", "cause", "grade", "match_settings"),
    [
        pytest.param(*case, grade, match_settings, id=f"{case[0]}: {case[2]}")
        for cases, grade, match_settings in [
            (FAILURES, Grade.FAIL, {}),
            (TIMEOUTS, Grade.FAIL, BRIEF),
            (WARNINGS, Grade.WARN, {}),
        ]
        for case in cases
    ],
)
async def test_a_check_catches_a_bot_that_deserves_it(name, spec, cause, grade, match_settings):
    finding = await make(name, spec, **match_settings)
    assert finding.grade is grade
    fault = finding.fault
    assert cause in (f"{fault.kind} {fault.message} {fault.stderr}" if fault else finding.remark)
    assert finding.fix


async def test_a_bot_that_takes_one_connection_fails_only_the_second_connection(tmp_path):
    with listening(tmp_path / "s") as server:
        async with Launcher() as launcher:
            spec = BotSpec(key="once", connect=f"unix:{tmp_path}/s")
            checker = Checker(spec, MatchSettings(**PATIENT), 1, launcher)

            def stop_listening(_):
                server.kill()
                server.wait()
                checker.match_settings = MatchSettings(start_time=0.2)

            await checker.run(stop_listening)
    grades = not_passed(checker)
    assert grades.pop("reconnect") is Grade.FAIL
    assert checker.findings["reconnect"].fault.kind == "not_connected"
    assert set(grades.values()) == {Grade.SKIP} and "greeting" not in grades


async def test_a_bot_that_cannot_take_batches_is_only_warned_unless_it_asks_for_them():
    assert (await make("games", one_read_a_message())).grade is Grade.PASS
    assert (await make("batch", one_read_a_message(), **BRIEF)).grade is Grade.WARN


async def test_a_bot_that_dies_on_opponent_is_spared_it_and_passes_the_rest():
    checker = await examine(mock(at="opponent", do="exit", spelling="odd"))
    assert not_passed(checker) == {"opponent": Grade.WARN}


async def test_one_mistake_is_reported_once():
    checker = await examine(say("where carrier", "place carrier 4 2 1"))
    grades = not_passed(checker)
    assert grades.pop("placing") is Grade.FAIL
    assert {checker.findings[name].remark for name in grades} == {"placing"}
    assert "goodbye" not in grades


@pytest.mark.parametrize(
    ("name", "at", "applies"),
    [("placing", "where", True), ("shooting", "fire", False), ("games", "fire", True)],
)
async def test_a_crash_gets_the_checks_advice_if_it_applies_however_it_is_worded(name, at, applies):
    async with Launcher(alone=True) as launcher:
        checker = Checker(mock(at=at, do="exit"), MatchSettings(**PATIENT), 1, launcher)
        for wording in ("Other words.", "Words about `fire` and `where`."):
            finding = await checker.make(NAMED[name]._replace(fix=wording))
            assert (wording in finding.fix) is applies


async def test_reply_times_are_kept_by_kind():
    async with Launcher(alone=True) as launcher:
        spec = mock(at="where cruiser", do="think", seconds=0.1)
        checker = Checker(spec, MatchSettings(**PATIENT), 1, launcher)
        await checker.make(NAMED["placing"])
    times = checker.times
    assert [len(times[kind]) for kind in ("start", "place", "shoot", "other")] == [1, 5, 0, 3]
    assert times["place"][1] > 0.05


@pytest.mark.parametrize(("name", "at"), [("placing", "where"), ("shooting", "fire")])
async def test_game_time_limits_every_game(name, at):
    finding = await make(name, mock(at=at, do="sleep", seconds=0.4), game_time=1)
    assert (finding.grade, finding.fault.kind) == (Grade.FAIL, "game_time")
    assert f"> {at}" in finding.fault.wire
