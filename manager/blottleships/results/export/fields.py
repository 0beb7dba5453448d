"""The fields that both formats share. Their names are a contract with users."""

from typing import Any

from blottleships.records import Fault, GameRecord, MatchResult
from blottleships.results.load import Row

Fields = dict[str, Any]


def standing_fields(row: Row) -> Fields:
    """Only what the same seed always repeats."""
    standing, rating, figures = row.standing, row.rating, row.figures
    return {
        "position": standing.position,
        "bot": standing.bot,
        "points": standing.points,
        "played": standing.played,
        "won": standing.won,
        "drawn": standing.drawn,
        "lost": standing.lost,
        "byes": standing.byes,
        "buchholz": standing.buchholz,
        "games_won": standing.games_won,
        "games_lost": standing.games_lost,
        "rating": rating and rating.elo,
        "rating_low": rating and rating.low,
        "rating_high": rating and rating.high,
        "mean_shots_to_win": _rounded(figures.mean_shots_to_win, 2),
        "accuracy": _rounded(figures.accuracy, 4),
        "faults": figures.fault_count,
        "disqualified": row.entrant.disqualified,
    }


def entrant_fields(row: Row) -> Fields:
    entrant = row.entrant
    return {
        "bot": entrant.bot,
        "seeding": entrant.seeding,
        "iam": entrant.iam,
        "bio": entrant.bio,
        "content_hash": entrant.content_hash,
        "seconds_per_shot": _rounded(row.figures.thinking, 6),
        "slowest_reply": _rounded(row.figures.slowest, 6),
    }


def winner_of(played: MatchResult | GameRecord, bots: tuple[str, str]) -> str | None:
    return None if played.winner is None else bots[played.winner]


def decisive_fault(game: GameRecord) -> Fault | None:
    """The fault that ended the game. The first, if neither bot showed."""
    return next((f for f in game.faults if f.decisive and f.side != game.winner), None)


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)
