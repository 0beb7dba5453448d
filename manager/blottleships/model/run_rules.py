"""The rules that a run started with. The run keeps them, even after an upgrade.

Its results may have been published, so a finished run keeps its points and positions, and an
unfinished one resumes to the same games. A change that would alter either one gets a property here.
Code reads that property, and never compares the number.
"""

from enum import IntEnum


class RunRules(IntEnum):
    """The values are stored, so they never change."""

    RELEASE_1_0 = 1
    RELEASE_1_1 = 2
    RELEASE_1_2 = 3

    @property
    def shares_first_shot(self) -> bool:
        """The first shot alternates across a pairing's rounds, and across a bot's matches."""
        return self >= RunRules.RELEASE_1_1

    @property
    def renews_persistent_seeds(self) -> bool:
        """A persistent bot gets a new seed each time the run is resumed."""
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
        """If `batch` is not set, we test whether the bot can take several lines at once."""
        return self >= RunRules.RELEASE_1_1

    @property
    def reads_entries_as_now(self) -> bool:
        """The same files give the same command, build and libraries as they do today."""
        return self >= RunRules.RELEASE_1_2

    @property
    def checks_machine_first(self) -> bool:
        """A no-show is stored only if this machine was not its cause."""
        return self >= RunRules.RELEASE_1_2

    @property
    def discounts_walkovers(self) -> bool:
        """A win against a bot that never started decides no tie-break, average or race."""
        return self >= RunRules.RELEASE_1_2


CURRENT_RULES = max(RunRules)
