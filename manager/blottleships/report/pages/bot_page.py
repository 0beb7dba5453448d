"""One bot's page in one run."""

from blottleships.report.pages.habits import OPENING_SHOTS, Habits
from blottleships.report.pages.rendering import Renderer
from blottleships.report.pages.replays import shown_fault
from blottleships.report.pages.summary import Career
from blottleships.report.pages.view import RunView, meetings
from blottleships.results.privacy import public_problem
from blottleships.store.database import Database
from blottleships.store.matches import faults_of
from blottleships.store.writes import ids_per_match
from blottleships.text import printable_lines

OPPONENTS = 1000
MATCH_LINKS = 2000
EARLIER_RUNS = 10
_FAULTS_READ, _FAULTS_SHOWN = 50, 10
_PROBLEM = 4000


def bot_page(
    render: Renderer, database: Database, view: RunView, bot: str, habits: Habits, earlier: Career
) -> bytes:
    row = view.row_of[bot]
    met = meetings(bot, view.matches_of[bot])
    opponents = [(other, met[other]) for other in view.row_of if other in met][:OPPONENTS]
    problem = row.entrant.problem or ""
    problem = problem if render.publish_stderr else public_problem(problem)
    placings = [placing for placing in view.summary.career_placings if placing.bot == bot]
    return render(
        "bot",
        root="../../",
        view=view,
        bot=bot,
        row=row,
        habits=habits,
        opening_shots=OPENING_SHOTS,
        opponents=opponents,
        opponent_count=len(met),
        links_each=min(40, MATCH_LINKS // max(len(opponents), 1)),
        problem=printable_lines(problem)[:_PROBLEM],
        faults=_faults(database, view, bot, render.publish_stderr) if row.figures.faults else [],
        career=earlier[-EARLIER_RUNS:] + [(view.summary, placing) for placing in placings],
    )


def _faults(database: Database, view: RunView, bot: str, publish_stderr: bool) -> list[object]:
    """The first of each different fault, with its match and the number of its game."""
    different: dict[str, object] = {}
    stride = ids_per_match(view.run.settings.terms)
    for stored in faults_of(database, view.run, bot, _FAULTS_READ):
        if stored.fault.message not in different and len(different) < _FAULTS_SHOWN:
            game = (stored.game_id - (view.run.first_game or stored.game_id)) % stride + 1
            fault = shown_fault(stored.fault, publish_stderr)
            different[stored.fault.message] = stored.pairing, game, fault
    return list(different.values())
