"""Swiss: each round pairs bots with similar points, after the round before has finished."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence

from blottleships.formats.format import Bye, Format
from blottleships.formats.leagues import cycle_length
from blottleships.formats.table import Standing, table
from blottleships.model.records import MatchResult, Pairing
from blottleships.text import counted


class Swiss(Format, name="swiss"):
    has_rounds = allows_draws = pairs_by_table = True

    def plan(self) -> None:
        self._per_round = len(self.entrants) // 2
        # By default, enough to leave at most one bot that has won every match.
        self.round_count = self.schedule.rounds or (len(self.entrants) - 1).bit_length()
        self.match_count = self._per_round * self.round_count

    def pairings(self, finished: Sequence[MatchResult]) -> list[Pairing]:
        # Only pairing needs the graph library, so reading a table does not wait for it to load.
        from blottleships.formats.matching import pair_round

        rounds = self._complete_rounds(finished)
        if len(rounds) >= self.round_count:
            return []
        past = [result for results in rounds for result in results]
        rows = self.standings(past)
        ranks = {row.bot: rank for rank, row in enumerate(rows)}
        met = Counter[tuple[int, int]]()
        for result in past:
            one, other = sorted(ranks[bot] for bot in result.pairing.bots)
            met[one, other] += 1
        pairs = pair_round(rows, met, self.round_count - len(rounds))
        return [
            Pairing(number=number, round=len(rounds) + 1, bots=(rows[one].bot, rows[other].bot))
            for number, (one, other) in enumerate(pairs, len(past) + 1)
        ]

    def rank(
        self,
        bots: Sequence[str],
        counted: Sequence[MatchResult],
        finished: Sequence[MatchResult],
        absent: Collection[str],
    ) -> list[Standing]:
        # A match against a disqualified bot counts as a bye, so that it does not cost points.
        remaining, byes = set(bots), [bye.bot for bye in self.byes(finished)]
        for result in finished:
            if not remaining.issuperset(result.pairing.bots):
                byes += result.pairing.bots
        return table(bots, counted, [bot for bot in byes if bot in remaining], absent=absent)

    def warnings(self) -> list[str]:
        if self.round_count <= (most := cycle_length(len(self.entrants))):
            return []
        return [
            f"Some bots will meet twice. This Swiss has {self.round_count:,} rounds, but "
            f"{len(self.entrants):,} bots have all met after {counted(most, 'round')}. "
            "In a round robin, all bots would meet equally often."
        ]

    def byes(self, finished: Sequence[MatchResult]) -> list[Bye]:
        found = []
        for number, results in enumerate(self._complete_rounds(finished), 1):
            playing = {bot for result in results for bot in result.pairing.bots}
            found += [Bye(round=number, bot=bot) for bot in self.entrants if bot not in playing]
        return found

    def _complete_rounds(self, finished: Sequence[MatchResult]) -> list[list[MatchResult]]:
        by_round = defaultdict(list)
        for result in finished:
            by_round[result.pairing.round].append(result)
        rounds: list[list[MatchResult]] = []
        while len(results := by_round[len(rounds) + 1]) == self._per_round:
            rounds.append(results)
        return rounds
