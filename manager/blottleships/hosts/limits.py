"""What one client may cost a host. Times are in seconds, and sizes in bytes."""

from msgspec import Struct


class Limits(Struct, frozen=True, kw_only=True):
    connections: int = 1000
    outgoing: int = 256 << 10
    """Bytes waiting for a client to read them. One more, and it is dropped."""
    first_message: float = 30.0
    """How long a new connection may stay silent, where its protocol sets no other time."""
    idle: float = 1800.0
    """The same, once it has spoken."""
    closing_time: float = 5.0
    """How long a closing connection is given to take its last messages."""
    message_rate: float = 200.0
    """Messages a second, after a burst of `message_burst`. A faster client is made to wait."""
    message_burst: int = 2000
    byte_rate: float = 64 << 10
    byte_burst: int = 256 << 10
    moves: int = 5000
    """A game still going after this many moves is stopped."""


class RateLimit:
    """A token bucket that can go into debt."""

    def __init__(self, rate: float, burst: float) -> None:
        self._rate = rate
        self._burst = burst
        self._busy_until = float("-inf")

    def spend(self, amount: float, now: float) -> float:
        """How long the spender must wait."""
        self._busy_until = max(self._busy_until, now) + amount / self._rate
        return max(0.0, self._busy_until - now - self._burst / self._rate)
