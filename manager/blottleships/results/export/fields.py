"""The fields that both formats share. Their names are a contract with users."""

from collections.abc import Mapping
from typing import Any

from blottleships.model.records import Fault, GameRecord, MatchResult
from blottleships.results.standings import Row
from blottleships.stats.survival import Estimate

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
        "absent": standing.absent,
        "share": row.share,
        "chance_first": row.chance_first,
        "place_low": row.place_low,
        "place_high": row.place_high,
        **_estimate("shots_to_sink", row.shots_to_sink),
        **_estimate("shots_to_be_sunk", row.shots_to_be_sunk),
    }


def entrant_fields(row: Row, public_names: Mapping[str, str]) -> Fields:
    entrant = row.entrant
    return {
        "bot": entrant.bot,
        "seeding": entrant.seeding,
        "iam": entrant.iam,
        "bio": entrant.bio,
        "content_hash": entrant.content_hash,
        "seconds_per_shot": _rounded(row.figures.thinking, 6),
        "slowest_reply": _rounded(row.figures.slowest, 6),
        "public_name": public_names.get(entrant.bot),
        "platform": entrant.platform,
        "platform_id": entrant.platform_id,
    }


def winner_of(played: MatchResult | GameRecord, bots: tuple[str, str]) -> str | None:
    return None if played.winner is None else bots[played.winner]


def decisive_fault(game: GameRecord) -> Fault | None:
    """The fault that ended the game. The first, if neither bot showed."""
    return next((f for f in game.faults if f.decisive and f.side != game.winner), None)


def _estimate(name: str, estimate: Estimate | None) -> Fields:
    """A bound has a field of its own, so that no program takes it for a mean."""
    fields: Fields = dict.fromkeys((name, f"{name}_at_least"))
    if estimate:
        fields[f"{name}_at_least" if estimate.is_bound else name] = round(estimate.mean, 2)
    return fields


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)
