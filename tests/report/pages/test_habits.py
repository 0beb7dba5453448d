import re
from collections import Counter

from blottleships.rules.fleet import occupied_squares


def test_heat_maps_and_histogram_count_the_stored_games(site):
    ships, openings, wins = Counter(), Counter(), Counter()
    for record in site.league:
        if "bob" in (bots := record.result.pairing.bots):
            side = bots.index("bob")
            for game in record.games:
                ships.update(occupied_squares(game.fleets[side]))
                openings.update(game.shots_by(side)[:10])
                wins.update([len(game.shots_by(side)) // 5 * 5] * (game.winner == side))
    page = (site.folder / "runs/1/bot-2.html").read_text()
    for chart, counts in zip(page.split('class="heat ')[1:], (ships, openings), strict=True):
        found = re.findall(r'translate\((\d+) (\d+)\).*?"value"[^>]*>(\d+)', chart)
        drawn = {int(y) // 10 * 12 + int(x) // 10: int(percent) for x, y, percent in found}
        assert drawn == {square: round(100 * count / 9) for square, count in counts.items()}
    bars = re.findall(r"From (\d+) to less than \d+: (\d+) game", page)
    assert {int(start): int(count) for start, count in bars} == wins
