"""What an export is made from: a run as its organizer sees it, or as the public does."""

from collections.abc import Iterable, Iterator

from blottleships.model.records import MatchResult
from blottleships.results.anonymity import public_names
from blottleships.results.public import PublicRun
from blottleships.results.standings import load_results
from blottleships.store.matches import stream_matches
from blottleships.store.models import Run, StoredMatch
from blottleships.store.sqlite.database import Database


class Source:
    """No transaction stays open while a reader is slow, so that a run in play is not held up."""

    def __init__(self, database: Database, run: Run, public: bool, stderr: bool = False) -> None:
        self._database = database
        self._public = PublicRun(database, run, stderr) if public else None
        self.results = self._public.results() if self._public else load_results(database, run)
        self.public_names: dict[str, str] = {}
        """The key to an anonymous run, which only its organizer has."""
        if not public and self.results.run.settings.anonymous:
            bots = [row.entrant.bot for row in self.results.rows]
            self.public_names = public_names(self.results.run, bots)

    def match_results(self) -> Iterable[MatchResult]:
        if self.results.run.settings.format.takes_uploads:
            return (match.record.result for match in self.matches())
        return self.results.finished

    def matches(self) -> Iterator[StoredMatch]:
        """Those that the results were worked out from, whatever has been played since.

        An arena's include those of versions that no longer stand.
        """
        is_arena = self.results.run.settings.format.takes_uploads
        numbers = None if is_arena else [each.pairing.number for each in self.results.finished]
        if self._public:
            return self._public.matches(numbers=numbers)
        return stream_matches(self._database, self.results.run, numbers=numbers)
