"""A password that cannot be printed by accident."""

import hmac
from dataclasses import dataclass


@dataclass(frozen=True, repr=False)
class Secret:
    value: bytes

    def __repr__(self) -> str:
        return "***"

    def matches(self, other: "Secret") -> bool:
        return hmac.compare_digest(self.value, other.value)
