"""A deadline for games that run on their clients' messages and have no task of their own."""

from collections.abc import Callable

import trio

from blottleships.hosts.venue import Venue


class Alarm:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._scope = trio.CancelScope()

    def set(self, seconds: float, ring: Callable[[], None]) -> None:
        """Replaces whatever it was set to before."""
        self.clear()
        scope = self._scope = trio.CancelScope()
        due = trio.current_time() + seconds

        async def wait() -> None:
            with scope:
                await trio.sleep_until(due)
            # It may have been cleared between waking and running.
            if not scope.cancel_called:
                ring()

        self._venue.start(wait)

    def clear(self) -> None:
        self._scope.cancel()
