import pytest
from msgspec.structs import replace

from blottleships.results import privacy
from blottleships.results.privacy import public_names, seeding_order, without_paths
from tests.results.test_public import KEYS, SEED, played, settings


@pytest.mark.parametrize(
    ("text", "scrubbed"),
    [
        ("/home/ada/bots/run: no such file", ".../run: no such file"),
        ("cannot start '/home/Ada King/my bots/é.py'", "cannot start '.../é.py'"),
        ("in /srv/Ada's (old) bots/x and /srv/b/y.", "in .../x and .../y."),
        ("The log is /srv/my event/.blottleships/logs/ada-1f.log", "The log is .../ada-1f.log"),
        ("cannot enter /home/ada", "cannot enter ..."),
        ("unix:/run/user/7/bot.sock refused", "unix:.../bot.sock refused"),
        ("--file=~/secret/x at file:///srv/a/b.js:3", "--file=.../x at .../b.js:3"),
        ("'shoot 3/4' and/or ./bin/bot at tcp://lab:7/a/b", None),
    ],
)
def test_paths_are_cut_to_their_last_part(text, scrubbed):
    assert without_paths(text) == (scrubbed or text)


def test_seeds_are_random_except_where_they_mean_something():
    orders = {tuple(seeding_order(settings(), seed)) for seed in range(20)}
    assert len(orders) > 15 and all(sorted(order) == KEYS for order in orders)
    assert {seeding_order(settings(format="gauntlet"), seed)[0] for seed in range(9)} == {KEYS[0]}
    for tournament in settings(anonymous=False), replace(settings(), from_="heats"):
        assert seeding_order(tournament, SEED) == KEYS


def test_names_stay_as_others_join_and_never_clash(database, monkeypatch):
    run = played(database, settings())
    assert public_names(run, KEYS[:2]).items() <= public_names(run, KEYS).items()
    monkeypatch.setattr(privacy, "_USUAL_LENGTH", 1)
    assert len(set(public_names(run, map(str, range(99))).values())) == 99
