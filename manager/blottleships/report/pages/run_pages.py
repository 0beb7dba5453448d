"""The pages of one run. Every list has a limit, so that each page is smaller than 2 MB."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import accumulate, groupby

from blottleships.report.pages import addresses, match_layouts
from blottleships.report.pages.habits import Habits
from blottleships.report.pages.match_layouts import CrossTable, rounds_of
from blottleships.report.pages.overview import Career
from blottleships.report.pages.public_settings import public_settings
from blottleships.report.pages.rendering import Renderer
from blottleships.report.pages.replays import parts_of, replay_of, shown_fault
from blottleships.report.pages.run_view import RunView
from blottleships.results.public import PublicRun
from blottleships.store.models import StoredMatch
from blottleships.store.runs import ids_per_match
from blottleships.text import printable_lines

ROWS_A_PAGE = 300
MATCHES_A_PAGE = 400
CROSS_TABLE_BOTS = 100
GROUP_ROWS = 256
CHALLENGES = 300
BOTS_IN_SETTINGS = 100
OPPONENTS = 1000
MATCH_LINKS = 2000
EARLIER_RUNS = 10
_FAULTS_READ, _FAULTS_SHOWN = 50, 10
_PROBLEM = 4000


class RunPages:
    def __init__(
        self, render: Renderer, source: PublicRun, view: RunView, careers: Mapping[str, Career]
    ) -> None:
        """`careers` holds the bots' earlier runs."""
        self._render = partial(render, view=view, root="../../")
        self._source = source
        self._view = view
        self._careers = careers
        self._finished = view.results.finished
        self._standings_pages = max(1, math.ceil(len(view.rows) / ROWS_A_PAGE))
        self._matches_pages = math.ceil(len(self._finished) / MATCHES_A_PAGE)
        self._has_settings_page = (
            len(view.run.settings.bots) > BOTS_IN_SETTINGS and not view.summary.is_anonymous
        )

    def every(self, after: int = 0) -> Iterator[tuple[str, bytes]]:
        """Each page's name and content. Matches numbered up to `after` are left out."""
        habits: dict[str, Habits] = defaultdict(Habits)
        later = [m.pairing.number for m in self._finished if m.pairing.number > after]
        for match in self._source.matches(numbers=later if after else None):
            number = match.record.result.pairing.number
            parts = parts_of(match.record.games)
            for part in range(1, len(parts) + 1):
                yield addresses.match_page(number, part), self._match(match, parts, part)
            self._observe(match, habits)
        for bot, page in self._view.page_of.items():
            yield page, self._bot(bot, habits.pop(bot, Habits()))
        for page, make in self._lists():
            yield page, make()

    def one(self, page: str) -> bytes | None:
        """None if there is no such page."""
        if (found := addresses.RUN_PAGE.fullmatch(page)) is None:
            return None
        view, number, part = self._view, int(found["number"] or 1), int(found["part"] or 1)
        if page == addresses.bot_page(number) and number <= len(view.rows):
            bot = view.results.entrants[number - 1].bot
            habits: dict[str, Habits] = defaultdict(Habits)
            for each in self._source.matches(bot) if view.has_fleets else ():
                self._observe(each, habits)
            return self._bot(bot, habits[bot])
        if page == addresses.match_page(number, part):
            match = self._source.match(number)
            # A ladder's newest match may have players who joined after `view` was made.
            if match and view.row_of.keys() >= set(match.record.result.pairing.bots):
                parts = parts_of(match.record.games)
                return self._match(match, parts, part) if part <= len(parts) else None
        return next((make() for address, make in self._lists() if address == page), None)

    def _lists(self) -> Iterator[tuple[str, Callable[[], bytes]]]:
        """The pages that are not about one match or one bot. The run's main page is last."""
        for number in range(1, self._matches_pages + 1):
            yield addresses.matches_page(number), partial(self._match_list, number)
        if self._has_settings_page:
            yield "settings.html", self._settings
        for number in range(self._standings_pages, 0, -1):
            yield addresses.standings_page(number), partial(self._standings, number)

    def _observe(self, match: StoredMatch, habits: dict[str, Habits]) -> None:
        bots = match.record.result.pairing.bots
        for side in (0, 1):
            if self._view.has_fleets and bots[1 - side] not in self._view.excluded:
                habits[bots[side]].add(match.record.games, side)

    def _bot(self, bot: str, habits: Habits) -> bytes:
        view = self._view
        row, met = view.row_of[bot], view.meetings_of(bot)
        opponents = [(other, met[other]) for other in view.row_of if other in met][:OPPONENTS]
        career = [*self._careers.get(bot, [])[-EARLIER_RUNS:], (view.summary, view.placing_of[bot])]
        return self._render(
            "bot",
            bot=bot,
            row=row,
            habits=habits,
            opponents=opponents,
            opponent_count=len(met),
            links_each=min(40, MATCH_LINKS // max(len(opponents), 1)),
            problem=printable_lines(row.entrant.problem or "")[:_PROBLEM],
            faults=self._faults(bot) if row.figures.faults else [],
            career=career if view.summary.career_placings else [],
        )

    def _faults(self, bot: str) -> list[object]:
        """The first of each different fault, with its match and the number of its game."""
        different: dict[tuple[str, ...], object] = {}
        run = self._view.run
        stride = ids_per_match(run.settings.match_settings)
        for stored in self._source.faults(bot, _FAULTS_READ):
            game = (stored.game_id - (run.first_game or stored.game_id)) % stride + 1
            different.setdefault(
                stored.fault.cause, (stored.pairing, game, shown_fault(stored.fault))
            )
        return list(different.values())[:_FAULTS_SHOWN]

    def _match(self, match: StoredMatch, parts: Sequence[range], part: int) -> bytes:
        result = match.record.result
        games = [(index + 1, match.record.games[index]) for index in parts[part - 1]]
        faults = defaultdict(list)
        for number, game in games:
            for fault in game.faults:
                faults[fault].append(number)
        return self._render(
            "match",
            result=result,
            games=[(replay_of(number, game), game) for number, game in games],
            faults=[(shown_fault(f), numbers) for f, numbers in faults.items()],
            ended=match.ended,
            first_id=match.first_game,
            part=part,
            parts=len(parts),
            part_page=partial(addresses.match_page, result.pairing.number),
            # With these, the first page can redirect a link to the page that has the game.
            starts=[each.start + 1 for each in parts] if part == 1 else [],
        )

    def _match_list(self, number: int) -> bytes:
        shown = self._finished[(number - 1) * MATCHES_A_PAGE : number * MATCHES_A_PAGE]
        rounds = rounds_of(shown, self._view.results.byes)
        return self._render("matches", rounds=rounds, page=number, pages=self._matches_pages)

    def _settings(self) -> bytes:
        return self._render("settings", public_settings=public_settings(self._view, with_bots=True))

    def _standings(self, number: int) -> bytes:
        view = self._view
        rows = view.rows[(number - 1) * ROWS_A_PAGE : number * ROWS_A_PAGE]
        render = partial(self._render, rows=rows, page=number, pages=self._standings_pages)
        if number > 1:
            return render("standings")
        slots, groups = view.results.slots, view.results.groups
        rows_so_far = accumulate(len(group.rows) for group in groups)
        is_crossed = self._finished and not slots and not view.results.challengers
        challenges = groupby(view.results.challenges[:CHALLENGES], lambda each: each.challenger)
        listed = view.is_ladder or view.run.settings.format.pairs_by_table
        latest = self._finished[-(20 if view.is_ladder else MATCHES_A_PAGE) :] if listed else []
        return render(
            "tournament",
            drawings=match_layouts.drawings(slots),
            box=(match_layouts.WIDTH, match_layouts.HEIGHT),
            groups=groups[: sum(rows <= GROUP_ROWS for rows in rows_so_far)],
            group_count=len(groups),
            cross=CrossTable(view, list(view.row_of)[:CROSS_TABLE_BOTS]) if is_crossed else None,
            cross_table=partial(CrossTable, view),
            challenges=[(bot, list(against)) for bot, against in challenges],
            challenges_shown=CHALLENGES,
            latest=latest,
            rounds=rounds_of(latest, view.results.byes),
            public_settings=None
            if view.is_ladder
            else public_settings(view, not self._has_settings_page),
            has_settings_page=self._has_settings_page,
        )
