"""The checks of how a bot leaves."""

from blottleships.authoring.check.trial import Trial
from blottleships.players.clock import Clock
from blottleships.players.conversation import BotFault
from blottleships.protocol import requests
from blottleships.protocol.lines import MAX_LINE
from blottleships.records import Fault, Reason
from blottleships.text import printable

_SHORTEST_GRACE = 1.0


class Lingered(Exception):
    """It had to be killed. The conversation is over, so the evidence comes along."""

    def __init__(self, fault: Fault) -> None:
        self.fault = fault


async def goodbye(trial: Trial) -> str | None:
    """Its input stays open, so that only the word can make it leave."""
    await trial.greet()
    link, patience = trial.conversation.link, _patience(trial)
    trial.conversation.note_last_words(requests.GOODBYE)
    said = link.swap(requests.GOODBYE)
    await link.flush()
    clock = Clock(patience, link.gauge, None)
    while more := await clock.wait(link.receive):
        said += more
        if len(said) > MAX_LINE:
            raise BotFault(Reason.PROTOCOL, "went on talking after `goodbye`")
    if more is None:
        raise BotFault(Reason.TIMEOUT, f"was still there {patience:g} s after `goodbye`")
    remark = await _see_off(trial, "`goodbye`")
    line = printable(said.partition(b"\n")[0].decode(errors="replace"), 60)
    return f"answered `goodbye` with `{line}`" if said else remark


async def end_of_input(trial: Trial) -> str | None:
    await trial.greet()
    await trial.begin_match()
    remark = await _see_off(trial, "its input ended")
    if trial.spec.connect:
        await trial.greet()
    return remark


async def _see_off(trial: Trial, event: str) -> str | None:
    wire, patience = trial.conversation.wire(), _patience(trial)
    ending = await trial.conversation.link.close(b"", patience)
    await trial.player.abort()
    if ending is None or ending.status == 0:
        return None
    if ending.status is None:
        message = f"was still running {patience:g} s after {event}"
        raise Lingered(
            Fault(side=0, reason=Reason.TIMEOUT, message=message, wire=wire, stderr=ending.output)
        )
    last_line = printable(ending.output.strip().rpartition("\n")[2], 200)
    return f"after {event}, it ended with status {ending.status}" + (last_line and f": {last_line}")


def _patience(trial: Trial) -> float:
    return max(trial.terms.move_time, _SHORTEST_GRACE)
