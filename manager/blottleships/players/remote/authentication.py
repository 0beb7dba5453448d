"""The token line that comes before `hello`, and the reasons for refusing a connection."""

import hashlib
import hmac
from collections.abc import Mapping

from blottleships.protocol.lines import ProtocolError, quote, split_tokens

UNKNOWN_TOKEN = "the token was refused"
NO_TOKEN = "the first line must be: token SECRET"
NEEDS_TLS = "this manager uses TLS: connect with --tls"
HAS_NO_TLS = "this manager does not use TLS"
SPOKE_EARLY = "wait for hello before sending more"
# Part of the protocol: `connect` of every release stops when it gets exactly these words.
REPLACED = "a newer connection with the same token has taken over"


class Refused(Exception):
    """The message is for the other end, and never repeats what it sent."""


def token_line(token: str) -> bytes:
    return f"token {quote(token)}\n".encode("ascii")


class Tokens:
    def __init__(self, tokens: Mapping[str, str]) -> None:
        self._digests = {key: _digest(token) for key, token in tokens.items()}

    def identify(self, line: bytes) -> str:
        """The key of the bot whose token the line gives."""
        try:
            words = split_tokens(line)
        except ProtocolError:
            words = []
        if len(words) != 2 or words[0] != "token":
            raise Refused(NO_TOKEN)
        # Every digest is compared in full, so the time taken reveals nothing about any token.
        offered = _digest(words[1])
        keys = [key for key, known in self._digests.items() if hmac.compare_digest(known, offered)]
        if not keys:
            raise Refused(UNKNOWN_TOKEN)
        return keys[0]


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode()).digest()
