from tests.support.classic import write_classic
from tests.support.command import blottleships, exported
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
    for text in ["(illegal)", "20 squares", "(crash)", "2-1"]:
        assert text in shown


def test_the_habits_of_published_bots_stay_their_own_in_a_tournament(tmp_path):
    python2()
    habits = {
        "raises": "def chooseMove(self): return [][0]",
        "ponders": """
            def chooseMove(self):
                while True:
                    try:
                        sum(xrange(10000))
                    except:
                        pass
        """,
        "snob": """
            def newPlayer(self, name): self.awake = name == "Target"
            def chooseMove(self): return Steady.chooseMove(self) if self.awake else (0, 0)
        """,
    }
    settings = "[bots.target]\nsample = 'target'\n"
    for name, methods in habits.items():
        write_classic(tmp_path / f"{name}.py", methods)
        settings += f"[bots.{name}]\nclassic = '{name}.py'\n"
    settings += "[tournaments.habits]\nformat = 'gauntlet'\ngames = 1\nmove_time = 0.5\n"
    (tmp_path / "tournaments.toml").write_text(settings)
    blottleships("run", "--workers", 1, cwd=tmp_path)
    games = {match["bots"][1]: match["games"][0] for match in exported(tmp_path)["matches"]}
    assert {name: (game["winner"], game["reason"]) for name, game in games.items()} == {
        "raises": ("target", "crash"),
        "ponders": ("target", "timeout"),
        "snob": ("snob", "sunk"),
    }
    assert "IndexError" in games["raises"]["fault"]["stderr"]
