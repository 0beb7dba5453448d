"""A deadline for games that run on their clients' messages and have no task of their own."""

from collections.abc import Callable

import trio

from blottleships.hosts.context import HostContext


class Timer:
    def __init__(self, context: HostContext) -> None:
        self._context = context
        self._scope = trio.CancelScope()

    def set(self, seconds: float, callback: Callable[[], None]) -> None:
        """Replaces whatever it was set to before."""
        self.clear()
        scope = self._scope = trio.CancelScope()
        due = trio.current_time() + seconds

        async def wait() -> None:
            with scope:
                await trio.sleep_until(due)
            # It may have been cleared between waking and running.
            if not scope.cancel_called:
                callback()

        self._context.start(wait)

    def clear(self) -> None:
        self._scope.cancel()
