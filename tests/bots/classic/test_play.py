from tests.support.classic import write_classic
from tests.support.command import blottleships
from tests.support.kit import python2


def test_a_python_2_bot_plays_and_each_fault_costs_it_one_game(tmp_path):
    python2()
    # It is restarted after a fault, so it counts its games in a file.
    methods = """
        def newRound(self):
            open("games", "a").write("x")
            self.game = len(open("games").read())
            print "Game", self.game
            if self.game == 1:
                ROWS[0] = "X....X"

        def chooseMove(self):
            return [][0] if self.game == 2 else Steady.chooseMove(self)
    """
    write_classic(tmp_path / "veteran.py", methods)
    done = blottleships("play", "veteran.py", "target", "--games", 3, cwd=tmp_path)
    shown = done.stdout + done.stderr
    for text in ["(illegal)", "20 squares are occupied", "(crash)", "2-1"]:
        assert text in shown
