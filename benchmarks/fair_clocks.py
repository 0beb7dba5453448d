"""Count false timeouts of a bot that needs half of its time, and time the true ones.

Usage: python benchmarks/fair_clocks.py [MOVES]
"""

import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from contextlib import ExitStack, contextmanager
from pathlib import Path

from runs import BLOTTLESHIPS, timed_run, write_settings

MOVE_TIME = 0.1
# It ends with its parent, so a benchmark that is killed leaves no load behind.
BUSY_LOOP = "while kill -0 $PPID; do :; done"
MOCK_BOT = Path(__file__).resolve().parents[1] / "tests/support/mock_bot.py"


def mock(**flags):
    return {"command": [sys.executable, "-IS", str(MOCK_BOT), *map("=".join, flags.items())]}


@contextmanager
def load(times_over):
    """That many busy loops on each core."""
    with ExitStack() as stack:
        for core in sorted(os.sched_getaffinity(0)) * times_over:
            loop = stack.enter_context(
                subprocess.Popen(["sh", "-c", BUSY_LOOP], start_new_session=True)
            )
            stack.callback(loop.kill)
            os.sched_setaffinity(loop.pid, {core})
        yield


def play(bot, rival, **tournament):
    with tempfile.TemporaryDirectory() as folder:
        write_settings(folder, {"bot": bot, "rival": rival}, draws=True, **tournament)
        seconds = timed_run(folder).seconds
        export = json.loads(subprocess.check_output([*BLOTTLESHIPS, "export"], cwd=folder))
    return export["matches"][0]["games"], seconds


def main(moves):
    thinker = mock(at="fire", do="think", seconds=str(MOVE_TIME / 2), aim="stuck")
    quiet, spinner = mock(aim="stuck"), mock(aim="stuck", at="hello", do="spin_threads")
    crowds = {"opponent spins 16 threads": (spinner, 0), "machine loaded 4 times over": (quiet, 4)}
    for crowd, (rival, times_over) in crowds.items():
        with load(times_over):
            made, late = 0, Counter()
            # A spinner's threads use up its own time, and each game that it so loses is short.
            while made < moves and late["bot"] < 10:
                games, _ = play(thinker, rival, games=10, shot_limit=50, move_time=MOVE_TIME)
                made += sum(shot[0] == "bot" for game in games for shot in game["shots"])
                late.update(fault["bot"] for game in games for fault in game["faults"])
            print(f"{crowd}: {late['bot']} faults in {made:,} moves", end=" ")
            print(f"(the opponent had {late['rival']})", flush=True)
            _, baseline = play(mock(at="fire", do="exit"), rival, games=3, move_time=1)
            for habit in ("hang", "loop"):
                games, seconds = play(mock(at="fire", do=habit), rival, games=3, move_time=1)
                assert [game["reason"] for game in games] == ["timeout"] * 3
                print(f"  {habit}: a 1 s limit ends it after {(seconds - baseline) / 3:.1f} s")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
