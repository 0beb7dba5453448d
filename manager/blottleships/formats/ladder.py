"""The formats with no schedule: a host's ladder, and an arena."""

from collections.abc import Collection, Sequence

from blottleships.formats.format import Format, Played
from blottleships.formats.table import Standing, ranked, table
from blottleships.model.records import MatchResult


class Arena(Format, name="arena"):
    """The arena's matchmaker chooses the matches, and `results` sorts the table by rating."""

    ranked_by = "rating"
    table_note = "Bots are ranked by rating."
    allows_draws = is_endless = takes_uploads = True


class Ladder(Format, name="ladder"):
    table_note = "Names on this ladder are not authenticated: a player can use any name."
    is_endless = is_hosted = True

    def counting(
        self, finished: Sequence[MatchResult], excluded: Collection[str]
    ) -> list[MatchResult]:
        """Nobody loses a game that was interrupted."""
        return [
            result
            for result in super().counting(finished, excluded)
            if result.winner is not None or result.drawn
        ]

    def rank(self, played: Played) -> list[Standing]:
        """No player is marked as absent, but players with no games come last."""
        rows = table(played.bots, played.counted)
        if not self.rules.absent_bots_gain_nothing:
            return rows
        return ranked(rows, lambda row: (row.played > 0, -row.position))
