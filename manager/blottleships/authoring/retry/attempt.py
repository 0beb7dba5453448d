"""How a game went when it was played again, beside how it went the first time."""

from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

from blottleships.authoring.retry.game_file import GameFile
from blottleships.model.records import Fault
from blottleships.rules.board import Square, coordinates
from blottleships.rules.fleet import Fleet, unpack_fleet
from blottleships.rules.ships import squares_of


@dataclass
class Attempt:
    file: GameFile
    fleet: Fleet = field(default_factory=Fleet)
    shots: list[tuple[Square, bool]] = field(default_factory=list)
    decided: bool = False
    """Whether it was played to its end."""
    won: bool | None = None
    """None if that depends on moves that the opponent never got to make."""
    fault: Fault | None = None
    earlier_fault: Fault | None = None
    """One in an earlier game, after which the bot was started again for this game alone."""
    sent: list[str] = field(default_factory=list)
    """Every line that its process was sent."""

    @property
    def hits(self) -> int:
        return len({square for square, hit in self.shots if hit})

    @property
    def same_fleet(self) -> bool:
        recorded = unpack_fleet(self.file.played.fleets[0])
        return list(map(squares_of, self.fleet.placements)) == list(map(squares_of, recorded))

    @property
    def first_difference(self) -> int | None:
        """The first shot that differs, from 1. It is 0 if only the fleet does."""
        played = self.file.played
        pairs = zip_longest((square for square, _ in self.shots), played.shots_by(0))
        for number, (now, then) in enumerate(pairs, 1):
            if now != then:
                return number
        if not self.same_fleet:
            return 0
        same_ending = (self.fault.reason if self.fault else None) == played.fault
        return None if same_ending else len(self.shots) + 1

    def as_json(self) -> dict[str, Any]:
        file, fault = self.file, self.fault
        return {
            "game": file.game,
            "as": file.bot,
            "opponent": file.opponent,
            "seed": file.seed,
            "fleet": [placement._asdict() for placement in self.fleet.placements],
            "same_fleet": self.same_fleet,
            "shots": [[*coordinates(s), "hit" if hit else "miss"] for s, hit in self.shots],
            "first_difference": self.first_difference,
            "won": self.won,
            "won_before": file.played.won,
            "fault": fault
            and {"reason": fault.reason, "message": fault.message, "stderr": fault.stderr},
        }
