"""One bot across its restarts: greeting it, dropping it for a fault, and saying goodbye."""

import signal
from contextlib import suppress

from blottleships.players.conversation import BotFault, Conversation, Trace
from blottleships.players.launcher import Launcher
from blottleships.players.link import Unreachable
from blottleships.protocol import requests
from blottleships.records import BotSpec, Fault, Introduction, Reason, Terms
from blottleships.sandbox.keeper import MAX_PROCESSES
from blottleships.sandbox.keepers import Ending
from blottleships.text import printable

_GOODBYE_GRACE = 1.0
_FAULT_GRACE = 0.1
# A bot on a socket that keeps failing to connect must not hold up every one of its matches.
_PATIENT_CONNECTS = 3
_SANDBOX_HINT = "; in the sandbox it can write only in /tmp, and needs `read` for other folders"


class Player:
    def __init__(
        self, spec: BotSpec, terms: Terms, launcher: Launcher, trace: Trace | None = None
    ) -> None:
        self.spec = spec
        self.conversation: Conversation | None = None
        """None while the bot is not running or not connected."""
        self.introduction: Introduction | None = None
        self.hears_opponent = spec.hears_opponent
        self._terms = terms
        self._launcher = launcher
        self._trace = trace
        self._failed_connects = 0

    async def greet(self, seed: int) -> Conversation:
        """Start or connect, and talk as far as `tournament begin`. On a BotFault, call `drop`."""
        patience = self._terms.start_time
        if self._failed_connects >= _PATIENT_CONNECTS:
            patience /= 10
        try:
            link = await self._launcher.open(self.spec, seed, patience)
        except Unreachable as error:
            self._failed_connects += 1
            raise BotFault(Reason.NO_SHOW, str(error)) from None
        self._failed_connects = 0
        self.conversation = conversation = Conversation(link, self._terms.move_time, self._trace)
        try:
            await conversation.ask(requests.HELLO, self._terms.start_time)
            iam = await conversation.ask(requests.WHO)
            bio = await conversation.ask(requests.DESCRIBE)
            self.introduction = Introduction(iam.name, bio.text)
            await conversation.ask(requests.TOURNAMENT_BEGIN)
        except BotFault as fault:
            fault.in_greeting = True
            raise
        return conversation

    async def drop(self, fault: BotFault, side: int = 0, decisive: bool = True) -> Fault:
        """Tell the bot why, stop it with all its children, and gather the evidence."""
        reason, message, wire, stderr = fault.reason, fault.message, "", ""
        if conversation := self.conversation:
            wire = conversation.wire()
            if reason is Reason.CRASH:
                # The longer grace lets it finish its traceback and tell its exit status.
                ending = await self._close(b"", _GOODBYE_GRACE)
                message = f"{self._how_it_left(ending)} {message}"
            else:
                ending = await self._close(requests.error(message), _FAULT_GRACE)
            if ending and ending.cause == "unstartable":
                message, wire = f"could not be started: {ending.output}", ""
            elif ending:
                stderr = ending.output
        if fault.in_greeting and reason is not Reason.TIMEOUT:
            if reason is Reason.CRASH and self.spec.sandboxed:
                message += _SANDBOX_HINT
            reason = Reason.NO_SHOW
        return Fault(
            side=side,
            reason=reason,
            message=printable(message, 1000),
            wire=wire,
            stderr=stderr,
            decisive=decisive,
        )

    async def say_goodbye(self) -> Ending | None:
        return await self._close(requests.GOODBYE, _GOODBYE_GRACE) if self.conversation else None

    async def abort(self) -> None:
        if conversation := self.conversation:
            self.conversation = None
            await conversation.link.abort()

    async def _close(self, last_message: bytes, grace: float) -> Ending | None:
        assert self.conversation
        if last_message:
            self.conversation.note_last_message(last_message)
        try:
            return await self.conversation.link.close(last_message, grace)
        finally:
            await self.abort()

    def _how_it_left(self, ending: Ending | None) -> str:
        if ending is None:
            return "closed the connection"
        if ending.cause == "memory":
            return f"was killed for using over {self.spec.memory >> 20} MB of memory,"
        if ending.cause == "processes":
            return f"was killed for starting over {MAX_PROCESSES} processes,"
        if ending.status is None:
            return "closed its input or output"
        # The sandbox, like a shell, reports a signal as 128 plus its number.
        with suppress(ValueError):
            number = -ending.status if ending.status < 0 else ending.status - 128
            return f"was killed by {signal.Signals(number).name}"
        return f"exited with status {ending.status}"
