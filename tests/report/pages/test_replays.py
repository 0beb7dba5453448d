from hypothesis import given
from hypothesis import strategies as st

from blottleships.model.records import GameRecord
from blottleships.report.pages.replays import GAMES_A_PAGE, parts_of


@given(
    st.lists(st.tuples(st.sampled_from([0, 200, 2000, 200_000]), st.integers(1, 300)), max_size=4)
)
def test_every_game_is_on_exactly_one_page(stretches):
    games = []
    for shots, count in stretches:
        games += [GameRecord(first=0, winner=0, reason="sunk", shots=bytes(shots))] * count
    parts = parts_of(games)
    assert [index for part in parts for index in part] == list(range(len(games)))
    assert max(map(len, parts)) <= GAMES_A_PAGE
    assert all(parts) or not games
