"""A race through `run`, with real workers and bots."""

from blottleships import read_results, run_tournament
from tests.support.interruption import play_one_match
from tests.support.mocks import write_settings
from tests.support.settings import write
from tests.support.submissions import shell_bot

# None has any randomness. Of the twins, whichever has the first shot wins.
MISSES = {"slow": 3, "twin": 0, "other-twin": 0}


def event(folder, **keys):
    for key, misses in MISSES.items():
        write(folder / key / "bot", shell_bot(key, misses))
    bots = {key: {"command": "sh bot", "directory": key} for key in MISSES}
    write_settings(folder, bots, format="race", games=2, margin=0.5, seed=1, **keys)
    return folder


def test_it_ends_the_same_however_it_is_played_and_twins_share_first_place(tmp_path):
    resumed, straight = event(tmp_path / "resumed"), event(tmp_path / "straight")
    play_one_match(resumed)
    run_tournament(config=resumed, workers=1)
    run_tournament(config=straight, workers=3)
    one, other = read_results(config=resumed), read_results(config=straight)
    assert (one["matches"], one["standings"]) == (other["matches"], other["standings"])
    assert {row["bot"]: row["position"] for row in one["standings"]} == {
        "twin": 1,
        "other-twin": 1,
        "slow": 3,
    }
    assert "first place was settled" in one["tournament"]["notes"][0]


def test_a_higher_limit_keeps_the_matches_so_far(tmp_path):
    run_tournament(config=event(tmp_path, max_games=10), workers=1)
    assert "at its limit of 10 games" in read_results(config=tmp_path)["tournament"]["notes"][0]
    first = read_results(config=tmp_path)["matches"]
    run_tournament(config=event(tmp_path, max_games=14), workers=1, update=True)
    again = read_results(config=tmp_path)["matches"]
    assert len(again) == 7
    shots = [
        [[game["shots"] for game in match["games"]] for match in run] for run in (first, again)
    ]
    assert shots[0] == shots[1][:5]
