"""One entrant's feedback as a page that needs no other file."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

from markupsafe import Markup

from blottleships.analysis.findings import Analysis, analyse
from blottleships.analysis.placing import FEWEST_FLEETS
from blottleships.analysis.samples import USUAL_SHOTS
from blottleships.report.feedback.entrant import EntrantFeedback
from blottleships.report.pages import addresses
from blottleships.report.pages.rendering import Renderer, assets
from blottleships.results.standings import Results
from blottleships.rules.board import SIZE, SQUARES, coordinates
from blottleships.store.sqlite.database import Database

TEMPLATES = Path(__file__).with_name("templates")
REVIEWED_GAMES = 10
GAMES_FOLDER = "games"
_MOST_CAUSES = 20


def game_path(game: int) -> str:
    return f"{GAMES_FOLDER}/{game}.json"


def feedback_page(
    database: Database,
    results: Results,
    bot: str,
    *,
    numbers: Sequence[int] | None = None,
    reviewed: int = REVIEWED_GAMES,
    game_link: Callable[[int], str] = game_path,
    whole: bool = True,
) -> str:
    """The page for `bot`, from all its matches or only those with these `numbers`.

    Each `reviewed` game takes about 50 ms, and 0 leaves the review out. Unless `whole`, it is only
    the sections, to put in another page.
    """
    feedback = EntrantFeedback(database, results, bot, numbers)
    analysis = analyse(*feedback.sides(reviewed)) if reviewed else None
    return rendered(feedback, analysis, game_link, whole).decode()


def rendered(
    feedback: EntrantFeedback,
    analysis: Analysis | None,
    game_link: Callable[[int], str] = game_path,
    whole: bool = True,
) -> bytes:
    return _renderer()(
        "feedback" if whole else "feedback_sections",
        root="",
        feedback=feedback,
        analysis=analysis,
        game_link=game_link,
    )


@cache
def _renderer() -> Renderer:
    return Renderer(
        templates=[TEMPLATES],
        styles=Markup(assets()[addresses.STYLES].decode()),
        board=[(square, *coordinates(square)) for square in SQUARES],
        range_of_board=range(SIZE),
        game_path=game_path,
        usual_shots=USUAL_SHOTS,
        fewest_fleets=FEWEST_FLEETS,
        most_causes=_MOST_CAUSES,
    )
