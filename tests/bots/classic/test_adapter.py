import sys

import pytest

from blottleships.entries.languages.python.classic import ADAPTER
from blottleships.rules.board import IllegalMove, square_at
from tests.support.classic import write_classic
from tests.support.kit import NEW_GAME, judged_fleet, python2, tell


@pytest.fixture(params=["2.7", "3"])
def classic(request, tmp_path):
    python = python2() if request.param == "2.7" else sys.executable

    def command(methods="", top=""):
        return [python, ADAPTER, write_classic(tmp_path / "my bot.v2.py", methods, top)]

    return command


def test_a_game_with_rows_and_columns_swapped_for_the_wire(classic, tmp_path):
    bot = classic("""
        def getOpponentMove(self, row, column):
            print((row, column, self._playerBoard[row][column] == const.HIT))
    """)
    play = ["fire", "outcome 0 0 miss", "bombarded 5 1", "outcome 1 0 hit", "bombarded 1 5", "fire"]
    endings = ["win", "game end", "match end", "tournament 3", "goodbye", "who"]
    replies, stderr = tell(bot, "hello", "who", "describe", *NEW_GAME, *play, *endings)
    assert replies[:3] == ["ready 'PLAYER-VERSION-1.0'", "iam 'Steady'", "bio 'Row by row'"]
    assert {square_at(5, 3), square_at(9, 10)} < judged_fleet(replies[4:9]).squares
    assert replies[9:] == ["shoot 0 0", *["ok"] * 4, "shoot 2 0", *["ok"] * 4]
    assert stderr == "(1, 5, True)\n(5, 1, False)\n"
    assert [path.name for path in tmp_path.iterdir()] == ["my bot.v2.py"]


def test_it_meets_each_opponent_once_whether_or_not_it_is_named(classic):
    bot = classic("""
        def newPlayer(self, name): print("meet " + name[:9])
        def newRound(self): print("round")
    """)
    named = ["match begin", "opponent 'O\\'Neil'", "game begin", "game begin"]
    _, stderr = tell(bot, *named, "match begin", "game begin")
    assert stderr.splitlines() == ["meet O'Neil", "round", "round", "meet Unknown", "round"]


def test_its_own_copy_of_the_toolkit_may_lack_methods_and_have_more(classic, tmp_path):
    (tmp_path / "base_player.py").write_text(
        "import const\n"
        "class BasePlayer:\n"
        "    def __init__(self): pass\n"
        "    def corner(self): return 11, 0\n"
        "    def _initBoards(self): self._playerBoard = [[const.EMPTY] * 12 for _ in range(12)]\n"
    )
    bot = classic("def chooseMove(self): return self.corner()")
    replies, _ = tell(bot, "who", "opponent 'x'", *NEW_GAME, "bombarded 0 0", "fire")
    assert (replies[0], replies[-1]) == ("iam 'my bot.v2'", "shoot 0 11")


def test_new_player_may_take_no_name_and_news_may_come_before_the_fleet(classic):
    bot = classic("def newPlayer(self): print('met')")
    replies, stderr = tell(bot, "opponent 'x'", "game begin", "outcome 0 0 hit", "fire")
    assert (replies[-1], stderr) == ("shoot 1 0", "met\n")


@pytest.mark.parametrize("relative", ["", "from . import BasePlayer"])
def test_it_imports_the_toolkit_and_its_own_modules_by_any_route(classic, tmp_path, relative):
    (tmp_path / "grid.py").write_text("import const\nNAME = 'Grid %d' % const.UNKOWN")
    top = f"{relative}\nimport grid\nfrom Players import BasePlayer, const, grid as again"
    bot = classic("def getName(self): return grid.NAME + again.NAME", top)
    assert tell(bot, "who")[0] == ["iam 'Grid 0Grid 0'"]


def test_a_neighbour_does_not_replace_a_standard_module(classic, tmp_path):
    for name in ("random", "copy"):
        (tmp_path / f"{name}.py").write_text("raise RuntimeError")
    assert tell(classic(top="import copy"), "who")[0] == ["iam 'Steady'"]


def test_names_are_text_on_one_line_and_never_change(classic):
    bot = classic("""
        def getName(self): return u"Zoë's\\n%d" % random.getrandbits(60)
        def getDescription(self): return "é" * 5000
    """)
    (first, second, bio), _ = tell(bot, "who", "who", "describe")
    assert first == second
    assert first.startswith("iam 'Zoë\\'s ")
    assert 1000 <= len(bio.encode()) < 4096


def test_random_is_seeded_before_the_file_is_imported(classic):
    bot = classic("def getName(self): return NAME", "NAME = random.getrandbits(60)")
    first, again, other = (tell(bot, "who", seed=seed)[0] for seed in (2**100, 2**100, 5))
    assert first == again != other


def test_prints_prompts_and_exits_do_no_harm(classic):
    bot = classic(
        """
        def setOutcome(self, *news):
            print("from Python")
            sys.__stdout__.write("from the original stdout")
            os.write(1, b"from C")
            os.system("echo from a child; cat")
            input("Press Enter")
            sys.exit("Finished")
        """,
        "print('on import'); sys.exit(3)",
    )
    replies, stderr = tell(bot, "game begin", "outcome 0 0 hit", "fire")
    assert replies == ["ok", "ok", "shoot 0 0"]
    for text in ["on import", "from Python", "original stdout", "from C", "from a child", "Enter"]:
        assert text in stderr
    assert "setOutcome() called sys.exit('Finished')" in stderr


@pytest.mark.parametrize(("body", "error"), [("[][0]", "IndexError"), ("sys.exit()", "SystemExit")])
def test_its_failure_is_a_crash_with_its_traceback_after_the_earlier_replies(classic, body, error):
    bot = classic(f"def chooseMove(self): {body}")
    replies, stderr = tell(bot, "game begin", "bombarded 0 0", "fire", status=1)
    assert replies == ["ok", "ok"]
    assert "in chooseMove" in stderr
    assert error in stderr


@pytest.mark.parametrize("line", ["outcome 1", "bombarded 9 0", "outcome 0 0 sunk", "where"])
def test_what_no_manager_sends_is_named_without_a_traceback(classic, line):
    _, stderr = tell(classic(), line, status=1)
    assert repr(line) in stderr and stderr.count("\n") == 1


def test_a_file_that_is_no_classic_bot_is_named(classic):
    _, stderr = tell(classic(top="del getPlayer"), "hello", status=1)
    assert stderr.startswith("my bot.v2.py ") and "getPlayer()" in stderr
    assert tell(classic(), "who")[0] == ["iam 'Steady'"]


def test_plain_functions_in_a_module_play_and_mark_their_own_board(classic):
    functions = """
        player = Player()
        del getPlayer
        playerName, playerDescription = "Plain", "No class"
        deployFleet, chooseMove = player.deployFleet, player.chooseMove
        def newPlayer(): print("meet")
        def getOpponentMove(row, column): print(player._playerBoard[row][column] == const.OCCUPIED)
    """
    lines = ["who", "describe", *NEW_GAME, "fire", "bombarded 5 1"]
    replies, stderr = tell(classic(top=functions), *lines)
    assert replies[:2] == ["iam 'Plain'", "bio 'No class'"]
    assert replies[-2:] == ["shoot 0 0", "ok"]
    assert stderr == "meet\nTrue\n"


@pytest.mark.parametrize(
    ("top", "why"),
    [
        ("ROWS[0] = 'X....X'", "21.\nX....X\n"),
        ("ROWS[0] = 'X.X..X'", "five ships"),
        ("Player.deployFleet = lambda self: None", "must return the board"),
    ],
)
def test_an_illegal_fleet_is_illegal_on_the_wire_and_explained(classic, top, why):
    replies, stderr = tell(classic(top=top), *NEW_GAME)
    with pytest.raises(IllegalMove, match="99"):
        judged_fleet(replies[1:2])
    assert why in stderr


def test_an_illegal_shot_is_illegal_on_the_wire_and_explained(classic):
    moves = "MOVES = [(-1, 0), (0, 6), None, (1.5, 2), (1, 2, 3), [6, 11]]"
    bot = classic("def chooseMove(self): return MOVES.pop(0)", moves)
    replies, stderr = tell(bot, "game begin", *["fire"] * 6)
    assert replies[1:] == [*["shoot 99 99"] * 5, "shoot 11 6"]
    assert (stderr.count("outside"), stderr.count("two integers")) == (2, 3)
