"""The checks of how a bot leaves."""

from blottleships.authoring.check.session import Session
from blottleships.model.records import Fault, Reason
from blottleships.players.clock import Clock
from blottleships.players.conversation import BotFault
from blottleships.protocol import requests
from blottleships.protocol.lines import MAX_LINE
from blottleships.rules.faults import FaultKind
from blottleships.text import printable

_SHORTEST_GRACE = 1.0


class Lingered(Exception):
    """It had to be killed. The conversation is over, so the evidence comes along."""

    def __init__(self, fault: Fault) -> None:
        self.fault = fault


async def goodbye(session: Session) -> str | None:
    """Its input stays open, so that only the word can make it leave."""
    await session.greet()
    link, patience = session.conversation.link, _patience(session)
    session.conversation.note_last_message(requests.GOODBYE)
    said = link.swap(requests.GOODBYE)
    await link.flush()
    clock = Clock(patience, link.meter, None)
    while more := await clock.wait(link.receive):
        said += more
        if len(said) > MAX_LINE:
            raise BotFault(Reason.PROTOCOL, FaultKind.EXTRA_LINE, "went on talking after `goodbye`")
    if more is None:
        raise BotFault(
            Reason.TIMEOUT,
            FaultKind.DID_NOT_EXIT,
            f"was still there {patience:g} s after `goodbye`",
        )
    remark = await _await_exit(session, "`goodbye`")
    line = printable(said.partition(b"\n")[0].decode(errors="replace"), 60)
    return f"answered `goodbye` with `{line}`" if said else remark


async def end_of_input(session: Session) -> str | None:
    await session.greet()
    await session.begin_match()
    remark = await _await_exit(session, "its input ended")
    if session.spec.connect:
        await session.greet()
    return remark


async def _await_exit(session: Session, event: str) -> str | None:
    wire, patience = session.conversation.wire(), _patience(session)
    ending = await session.conversation.link.close(b"", patience)
    await session.player.abort()
    if ending is None or ending.status == 0:
        return None
    if ending.status is None:
        message = f"was still running {patience:g} s after {event}"
        raise Lingered(
            Fault(
                side=0,
                reason=Reason.TIMEOUT,
                kind=FaultKind.DID_NOT_EXIT,
                message=message,
                wire=wire,
                stderr=ending.output,
            )
        )
    last_line = printable(ending.output.strip().rpartition("\n")[2], 200)
    return f"after {event}, it ended with status {ending.status}" + (last_line and f": {last_line}")


def _patience(session: Session) -> float:
    return max(session.match_settings.move_time, _SHORTEST_GRACE)
