"""An arena's tables: accounts, their versions, and which versions played each match."""

from blottleships.store.arena.ladder import counting_matches
from blottleships.store.arena.versions import standing_bots

__all__ = ["counting_matches", "standing_bots"]
