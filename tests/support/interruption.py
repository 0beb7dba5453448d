"""Leaving a real run unfinished."""

import pytest

from blottleships.entries.discover.folder import load_tournament
from blottleships.tournament.observer import Observer
from blottleships.tournament.runner import RunOptions, run_tournament


class _Interrupted(Exception):
    pass


class _StopAtOnce(Observer):
    stopping = False

    def stored(self, record):
        # Matches that end while the first is being written are stored too, on the way out.
        if not self.stopping:
            self.stopping = True
            raise _Interrupted


def play_one_match(folder, name=None):
    """Start the tournament, and stop it as soon as a match is stored."""
    settings, tournament = load_tournament(str(folder), name)
    with pytest.RaisesGroup(_Interrupted, flatten_subgroups=True):
        run_tournament(settings, tournament, RunOptions(workers=1), _StopAtOnce(), publish=print)
