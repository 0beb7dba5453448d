"""The formats with no schedule: a host's ladder, and an arena."""

from blottleships.formats.format import Format
from blottleships.formats.league_table import Played, Standing, ranked, table
from blottleships.model.records import MatchResult


class Arena(Format, name="arena"):
    """The arena's matchmaker chooses the matches, and `results` sorts the table by rating."""

    ranked_by = "rating"
    table_note = "Bots are ranked by rating."
    allows_draws = is_endless = takes_uploads = True


class Ladder(Format, name="ladder"):
    table_note = "Names on this ladder are not checked. Anyone can play under any name."
    is_endless = is_hosted = True

    def counts(self, result: MatchResult) -> bool:
        """Nobody loses a game that was interrupted."""
        return super().counts(result) and (result.winner is not None or result.drawn)

    def rank(self, played: Played) -> list[Standing]:
        """No player is marked as absent, but players with no games come last."""
        rows = table(played._replace(absent=set()))
        if not self.rules.absent_bots_gain_nothing:
            return rows
        return ranked(rows, lambda row: (row.played > 0, -row.position))
