"""Every format through `run`, with real workers and bots, interrupted and then resumed."""

import pytest
from click.testing import CliRunner

from blottleships import read_results
from blottleships.cli.main import blottleships
from tests.support.interruption import play_one_match
from tests.support.mocks import write_settings
from tests.support.settings import write
from tests.support.submissions import shell_bot

# In seeding order, with how often each misses. The second seed is the strongest.
MISSES = {"b": 1, "a": 0, "c": 2, "d": 3, "e": 4}


@pytest.mark.parametrize(
    ("schedule", "matches", "positions"),
    [
        ({"format": "round-robin", "rounds": 2}, 20, [1, 2, 3, 4, 5]),
        ({"format": "gauntlet", "challengers": ["a", "c"]}, 6, [1, 3, 2, 4, 4]),
        ({"format": "swiss", "rounds": 5}, 10, [1, 2, 3, 4, 5]),
        ({"format": "knockout"}, 4, [1, 2, 3, 3, 5]),
        ({"format": "double-knockout"}, 8, [1, 2, 3, 4, 5]),
        ({"format": "groups", "groups": 2}, 7, [1, 2, 3, 3, 5]),
    ],
    ids=["round-robin", "gauntlet", "swiss", "knockout", "double-knockout", "groups"],
)
def test_it_resumes_and_tells_every_bot_its_position(tmp_path, schedule, matches, positions):
    for key, misses in MISSES.items():
        write(tmp_path / key / "bot", shell_bot(key, misses, f'echo "$rest" >> ../{key}.heard'))
    bots = {key: {"command": "sh bot", "directory": key} for key in MISSES}
    write_settings(tmp_path, bots, games=1, **schedule)
    config = str(tmp_path / "tournaments.toml")

    play_one_match(tmp_path)
    early = read_results(config=config)
    assert 0 < len(early["matches"]) < matches and len(early["standings"]) == len(MISSES)

    done = CliRunner().invoke(blottleships, ["run", "--workers", "1", "-c", config])
    assert done.exit_code == 0 and "Resuming cup (run 1)" in done.stderr, done.output
    results = read_results(config=config)
    assert len(results["matches"]) == matches
    assert all(match in results["matches"] for match in early["matches"])
    assert all(match["winner"] == min(match["bots"]) for match in results["matches"])
    wanted = dict(zip("abcde", positions, strict=True))
    assert {row["bot"]: row["position"] for row in results["standings"]} == wanted
    assert {key: int((tmp_path / f"{key}.heard").read_text()) for key in MISSES} == wanted
