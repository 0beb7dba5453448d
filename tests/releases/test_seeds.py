"""A published seed still gives its games, wherever no later rule has to change them."""

import hashlib
import json

import pytest

from blottleships import read_results, run_tournament

SETTINGS = """
[bots]
random = {{ sample = "random" }}
hunter = {{ sample = "hunter" }}
twin = {{ sample = "hunter" }}
density = {{ sample = "density" }}

[tournaments.t]
format = "{format}"
games = 2
seed = 7
move_time = "1m"
"""
# From release 1.0.0. Each run has a deciding game.
DIGESTS = {"round-robin": "b86ea788fad47e0a", "knockout": "61076da34f8fbd98"}


@pytest.mark.parametrize("format", DIGESTS)
def test_a_seed_gives_the_games_that_it_gave_in_the_first_release(format, tmp_path):
    (tmp_path / "tournaments.toml").write_text(SETTINGS.format(format=format))
    results = read_results(run_tournament(config=tmp_path), config=tmp_path)
    games = [game for match in results["matches"] for game in match["games"]]
    played = json.dumps([[game["first"], game["fleets"], game["shots"]] for game in games])
    assert hashlib.sha256(played.encode()).hexdigest()[:16] == DIGESTS[format]
