"""An upload as its author sees it in the terminal."""

import textwrap

import click

from blottleships.arena.client import ArenaClient, packed
from blottleships.cli.output.progress import say, warn
from blottleships.model.verdicts import Step
from blottleships.players.remote.transport import client_context
from blottleships.system.waiting import noting_slowness
from blottleships.text import counted, printable, printable_lines

_COLOURS = {"pass": "green", "warn": "yellow", "fail": "red"}
_WIDTH = 80


def submit_and_show(url: str, path: str, token: str, ca: str | None) -> bool:
    """Whether it was accepted."""
    client = ArenaClient(url, token, client_context(ca))
    name, content = packed(path)
    if client.url.startswith("http:") and not client.is_local:
        warn("the address is not https, so your token crosses the network in the clear.")
    with noting_slowness(say, f"Still sending {len(content):,} bytes to {client.url}"):
        verdict = client.upload(name, content)
    who = f"Version {verdict.version} of {printable(verdict.entrant)}"
    ahead = f", behind {counted(verdict.ahead, 'other upload')}" if verdict.ahead else ""
    say(f"{who} is stored. Building and checking it{ahead}.")
    shown = 0
    for verdict in client.follow(verdict, say):  # noqa: B020
        for step in verdict.steps[shown:]:
            _print_step(step)
        shown = max(shown, len(verdict.steps))
    if verdict.state == "accepted":
        click.echo(f"\n{who} is accepted, and is playing. Follow it at {client.url}me.html")
    else:
        click.echo(f"\n{who} is refused. Any version that was playing plays on.")
    return verdict.state == "accepted"


def _print_step(step: Step) -> None:
    word = step.grade.upper() if step.grade == "fail" else step.grade
    click.echo(f"{click.style(word, fg=_COLOURS.get(step.grade))}  {printable(step.title)}")
    fix = textwrap.fill(f"Fix: {printable(step.fix)}", _WIDTH - 6) if step.fix else ""
    for text in filter(None, (printable_lines(step.detail), fix)):
        click.echo(textwrap.indent(text, " " * 6))
