"""How the pages write numbers, times, faults and the end of a game."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from blottleships.model.records import GameRecord, Pairing, Reason
from blottleships.results import notes
from blottleships.results.standings import Results, Row
from blottleships.stats.survival import Estimate
from blottleships.store.models import BLOTTLESHIPS, Run
from blottleships.text import printable

NOTHING = "\N{EN DASH}"

_ENDINGS: dict[str, str] = {
    Reason.SUNK: "fleet sunk",
    Reason.SHOT_LIMIT: "ahead when the shot limit was reached",
    Reason.TIMEOUT: "opponent ran out of time",
    Reason.CRASH: "opponent crashed",
    Reason.PROTOCOL: "opponent broke the protocol",
    Reason.ILLEGAL: "opponent made an illegal move",
    Reason.NO_SHOW: "opponent did not start",
}
_FAULTS: dict[str, str] = {
    Reason.TIMEOUT: "The bot did not reply in time. A common cause is output that is not flushed.",
    Reason.CRASH: "The bot's process ended, or its connection closed, during a match.",
    Reason.PROTOCOL: "The bot sent a line that is not a valid reply to the request.",
    Reason.ILLEGAL: "The bot placed a ship or fired a shot where the rules do not allow it.",
    Reason.NO_SHOW: "The bot did not build, start, connect or answer the first messages.",
}


def ending(game: GameRecord) -> str:
    if game.transcript is not None:
        return printable(game.reason, 100)
    return "neither bot started" if game.winner is None else _ENDINGS.get(game.reason, game.reason)


def kind(run: Run) -> str:
    format_ = run.settings.schedule.format.replace("-", " ")
    return format_.capitalize() if run.game == BLOTTLESHIPS else f"{run.game} {format_}"


def round_name(pairing: Pairing) -> str:
    words = f"{pairing.stage}, round {pairing.round}".removeprefix(", ")
    return words[0].upper() + words[1:]


def duration(seconds: float | None) -> str:
    if seconds is None:
        return NOTHING
    if seconds >= 0.9995:
        return f"{seconds:,.2f} s"
    return f"{1000 * seconds:.2f} ms" if seconds < 0.01 else f"{1000 * seconds:.0f} ms"


def percent(chance: float | None, nothing: str = NOTHING) -> str:
    return nothing if chance is None else notes.percent(chance)


def merit(results: Results) -> tuple[str, Callable[[Row], str]]:
    """The column that best explains a table's order: its title, and a row's text in it."""
    if results.ranked_by == "rating":
        return "Rating", lambda row: _elo(row.rating.elo if row.rating else None)
    if results.ranked_by == "share":
        return "Share", lambda row: _figure(row.share, ".1%")
    if results.challengers:
        return "Points per match", lambda r: f"{r.standing.points / (r.standing.played or 1):.2f}"
    return "Points", lambda row: str(row.standing.points)


def _shots(estimate: Estimate | None) -> str:
    if estimate is None:
        return NOTHING
    return (
        f"\N{GREATER-THAN OR EQUAL TO}{int(estimate.mean)}"
        if estimate.is_bound
        else f"{estimate.mean:.1f}"
    )


def _figure(value: float | None, spec: str = ",") -> str:
    return NOTHING if value is None else format(value, spec)


def _elo(value: float | None) -> str:
    if value is None:
        return NOTHING
    return f"{round(value):+}".replace("-", "\N{MINUS SIGN}") if round(value) else "0"


def _moment(moment: datetime) -> str:
    return f"{moment.day} {moment:%b %Y, %H:%M} UTC"


FILTERS: dict[str, Callable[..., Any]] = {
    "kind": kind,
    "round_name": round_name,
    "duration": duration,
    "figure": _figure,
    "percent": percent,
    "shots": _shots,
    "elo": _elo,
    "moment": _moment,
    "explained": _FAULTS.get,
}
