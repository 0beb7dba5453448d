"""The base class of the formats: their traits, and the questions that each one answers.

Code outside this package never looks at a format's name. It reads a trait of the class, such as
`settings.format.has_bracket`, or calls a method of the object that `format_of` returns.
Traits also decide which keys a format takes: see `Setting.needs`.
"""

from collections.abc import Iterable, Sequence, Set
from typing import ClassVar, Literal, NamedTuple, TypeAlias

from blottleships.errors import SettingsError
from blottleships.formats.bracket import Slot
from blottleships.formats.league_table import GroupTable, Played, Standing, absent_bots, table
from blottleships.model.records import MatchResult, Pairing
from blottleships.model.run_rules import RunRules
from blottleships.model.schedule import Schedule

RankedBy: TypeAlias = Literal["points", "progress", "share", "rating"]

FORMATS: dict[str, type["Format"]] = {}
"""By name. `class Swiss(Format, name="swiss")` adds one."""


class BadSchedule(SettingsError):
    """The value of `key` cannot work with these entrants."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(f"{key}: {problem}")
        self.key, self.problem = key, problem


class Order(NamedTuple):
    places: list[list[str]]
    """Best first. Bots that share a place are in one list. Absent bots are left out."""
    in_doubt: list[str]
    """Best first. Empty when the places are settled."""


class Format:
    ranked_by: ClassVar[RankedBy] = "points"
    table_note = ""
    """A sentence to show with the standings, if they could mislead without it."""

    has_rounds = False
    """The organizer can choose the number of `rounds`."""
    allows_draws = False
    """The organizer can let a match end in a draw."""
    has_groups = False
    """It starts with a stage in which bots play only inside their groups."""
    all_play_all = False
    """Every two bots meet equally often, and swap sides each time."""
    known_in_advance = False
    """No pairing depends on a result, so no match has to wait for another."""
    pairs_by_table = False
    """Each round is paired from the standings, after the round before it has finished."""
    has_bracket = False
    """Winners go on and losers go out. So those matches need a winner, and cannot be excluded."""
    has_challengers = False
    """Some bots play all the others. By default, the first entrant is the only challenger."""
    stops_when_sure = False
    """It counts games, not matches, and chooses more matches while others are being played.

    So `match_count` is only a limit, and a drawn match gets no deciding game.
    """
    is_endless = False
    """It schedules nothing, and takes any match that is played. Entrants join at any time."""
    takes_uploads = False
    """Entrants upload versions, and only the matches between their current versions count."""
    is_hosted = False
    """`blottleships host` creates it. Clients choose their own names, and a match is one game."""

    match_count = 0
    """How many matches to expect. A bracket has fewer if some bots do not start."""
    possible_extra_matches = 0
    round_count = 0
    challengers: tuple[str, ...] = ()

    def __init_subclass__(cls, name: str = "") -> None:
        if name:
            FORMATS[name] = cls

    def __init__(self, schedule: Schedule, entrants: Sequence[str], rules: RunRules) -> None:
        self.schedule = schedule
        self.entrants = tuple(entrants)
        self.rules = rules
        self.plan()

    def plan(self) -> None:
        """Set `match_count` and `round_count`, or raise `BadSchedule`."""

    @classmethod
    def ranks_by_total_points(cls) -> bool:
        """If so, tie-breaks decide the order of bots with the same number of points."""
        return cls.ranked_by == "points" and not cls.has_challengers

    @classmethod
    def pairs_meet_once(cls, schedule: Schedule) -> bool:
        """Whether two bots never meet again. False is safe: they then take turns to shoot first."""
        return False

    @property
    def highest_number(self) -> int:
        """No `Pairing.number` is higher than this."""
        return self.match_count

    def pairings(self, finished: Sequence[MatchResult]) -> Iterable[Pairing]:
        """The current stage's matches, finished or not. It must not read `finished` lazily."""
        return ()

    def warnings(self) -> list[str]:
        """Effects of this schedule that the organizer may not expect."""
        return []

    def counts(self, result: MatchResult) -> bool:
        """Whether a match counts for the standings and the ratings. A bot cannot play itself."""
        return result.pairing.bots[0] != result.pairing.bots[1]

    def played(
        self,
        finished: Sequence[MatchResult],
        excluded: Set[str] = frozenset(),
        silent: Iterable[str] = (),
    ) -> Played:
        """`silent` lists bots that are known not to start, even if they have had no match yet."""
        remaining = [bot for bot in self.entrants if bot not in excluded]
        counted = [r for r in finished if self.counts(r) and excluded.isdisjoint(r.pairing.bots)]
        absent = absent_bots(finished, silent) if self.rules.absent_bots_gain_nothing else set()
        return Played(remaining, counted, finished, absent, self.rules.discounts_walkovers)

    def standings(self, played: Played) -> list[Standing]:
        """A row for each entrant, best first. Disqualified bots come last."""
        rows, remaining = self.rank(played), set(played.bots)
        return rows + [
            Standing(position=len(rows) + 1, bot=bot, disqualified=True)
            for bot in self.entrants
            if bot not in remaining
        ]

    def rank(self, played: Played) -> list[Standing]:
        return table(played)

    def byes(self, finished: Sequence[MatchResult]) -> dict[int, str]:
        """The bot that had no opponent, by round. A bracket shows its byes in `slots` instead."""
        return {}

    def slots(self, finished: Sequence[MatchResult]) -> list[Slot]:
        """The whole bracket, played or not, in number order."""
        return []

    def group_tables(self, finished: Sequence[MatchResult]) -> list[GroupTable]:
        return []

    def order(self, played: Played) -> Order | None:
        """Which places are settled, in a format that `stops_when_sure`."""
        return None

    def decisions(self, played: Played, is_over: bool) -> list[str]:
        """Sentences that explain how the format itself decided something, or why it ended."""
        return []
