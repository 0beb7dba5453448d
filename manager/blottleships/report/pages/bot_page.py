"""One bot's page in one run."""

from blottleships.report.pages.charts import OPENING_SHOTS, Habits
from blottleships.report.pages.rendering import Renderer
from blottleships.report.pages.replays import shown_fault
from blottleships.report.pages.run_view import RunView
from blottleships.report.pages.summary import Career
from blottleships.results.public import PublicRun
from blottleships.store.runs import ids_per_match
from blottleships.text import printable_lines

OPPONENTS = 1000
MATCH_LINKS = 2000
EARLIER_RUNS = 10
_FAULTS_READ, _FAULTS_SHOWN = 50, 10
_PROBLEM = 4000


def bot_page(
    render: Renderer, source: PublicRun, view: RunView, bot: str, habits: Habits, earlier: Career
) -> bytes:
    row = view.row_of[bot]
    met = view.meetings_of(bot)
    opponents = [(other, met[other]) for other in view.row_of if other in met][:OPPONENTS]
    career = [*earlier[-EARLIER_RUNS:], (view.summary, view.placing_of[bot])]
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
        problem=printable_lines(row.entrant.problem or "")[:_PROBLEM],
        faults=_faults(source, view, bot) if row.figures.faults else [],
        career=career if view.summary.career_placings else [],
    )


def _faults(source: PublicRun, view: RunView, bot: str) -> list[object]:
    """The first of each different fault, with its match and the number of its game."""
    different: dict[tuple[str, ...], object] = {}
    stride = ids_per_match(view.run.settings.match_settings)
    for stored in source.faults(bot, _FAULTS_READ):
        cause = stored.fault.cause
        if cause not in different and len(different) < _FAULTS_SHOWN:
            game = (stored.game_id - (view.run.first_game or stored.game_id)) % stride + 1
            fault = shown_fault(stored.fault)
            different[cause] = stored.pairing, game, fault
    return list(different.values())
