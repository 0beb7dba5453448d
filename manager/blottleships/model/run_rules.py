"""The rules that a run was begun under, which it keeps for good.

Its results may have been published, so a finished run keeps its points and positions, and an
unfinished one resumes to the same games. A change that would alter either gets a property here, and
code asks that property, never the number.
"""

from enum import IntEnum


class RunRules(IntEnum):
    """The values are stored, so they never change."""

    RELEASE_1_0 = 1
    RELEASE_1_1 = 2

    @property
    def shares_first_shot(self) -> bool:
        """The first shot alternates across a pairing's rounds, and across a bot's matches."""
        return self >= RunRules.RELEASE_1_1

    @property
    def renews_persistent_seeds(self) -> bool:
        """A bot that lasts the whole tournament gets a new seed each time the run is resumed."""
        return self >= RunRules.RELEASE_1_1

    @property
    def absent_bots_gain_nothing(self) -> bool:
        """A bot that never started gets no bye or place, and is below all that played."""
        return self >= RunRules.RELEASE_1_1

    @property
    def seeds_groups_by_record(self) -> bool:
        """The groups' qualifiers are seeded by their records, and not by their groups' letters."""
        return self >= RunRules.RELEASE_1_1

    @property
    def batches_by_default(self) -> bool:
        """A bot that does not set `batch` is sent several lines at once, if that proves safe."""
        return self >= RunRules.RELEASE_1_1

    @property
    def recognises_entries(self) -> bool:
        """An entry plays without a `bot.toml`, or despite an everyday slip in one."""
        return self >= RunRules.RELEASE_1_1


CURRENT_RULES = max(RunRules)
