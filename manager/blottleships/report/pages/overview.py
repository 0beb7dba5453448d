"""The pages that span runs: the front page, and each bot's record."""

import math
from collections.abc import Sequence

from blottleships.report.pages.rendering import Renderer
from blottleships.report.pages.summary import Career, Summary

RUNS_A_PAGE = 200
CAREER_RUNS = 1000


def front_page_count(summaries: Sequence[Summary]) -> int:
    return max(1, math.ceil(len(summaries) / RUNS_A_PAGE))


def front_page(render: Renderer, summaries: Sequence[Summary], number: int) -> bytes:
    """`summaries` come oldest first."""
    shown = summaries[::-1][(number - 1) * RUNS_A_PAGE : number * RUNS_A_PAGE]
    return render("front", root="", runs=shown, page=number, pages=front_page_count(summaries))


def career_page(render: Renderer, bot: str, career: Career) -> bytes:
    wins = sum(bot in run.leaders for run, _ in career)
    shown = career[-CAREER_RUNS:]
    return render("career", root="../", bot=bot, career=shown, entered=len(career), wins=wins)
