"""The checks as a bot's author sees them in the terminal."""

import textwrap
from collections import Counter
from statistics import median

import click

from blottleships.authoring.check.checker import Checker, Finding, Grade
from blottleships.authoring.check.session import BadPlacement
from blottleships.cli.output.boards import Picture, show_fault
from blottleships.cli.output.terminal import Column, print_table
from blottleships.config.settings import BotSettings, Settings
from blottleships.model.records import BotSpec, Grid, Mark, Transcript
from blottleships.rules.board import SIZE, on_board
from blottleships.text import counted, printable

_COLOURS = {Grade.PASS: "green", Grade.WARN: "yellow", Grade.FAIL: "red", Grade.SKIP: None}
_WIDTH = 80
# A ship that starts on the board's last square still shows whole.
_LARGEST_DRAWING = SIZE + 3


def print_report(checker: Checker, bot: BotSettings, settings: Settings, seed: int) -> bool:
    """Returns whether no check failed."""
    name, findings = printable(bot.key), checker.findings
    for finding in findings.values():
        if finding.fix:
            _explain(finding, name)
    click.echo()
    _print_times(checker)
    if findings["batch"].grade is not Grade.SKIP:
        safe = findings["batch"].grade is Grade.PASS
        click.echo(f"batch = true is {'safe' if safe else 'NOT safe'} for {name}.")
    grades = Counter(finding.grade for finding in findings.values())
    parts = [f"{grades[Grade.PASS]} passed", f"{grades[Grade.FAIL]} failed"]
    parts += [counted(grades[Grade.WARN], "warning")] if grades[Grade.WARN] else []
    parts += [f"{grades[Grade.SKIP]} skipped"] if grades[Grade.SKIP] else []
    verdict = "is not ready" if grades[Grade.FAIL] else "is ready to play"
    if remark := _conditions(bot, checker.spec, settings, not grades[Grade.FAIL]):
        click.echo(textwrap.fill(remark, _WIDTH))
    click.echo(f"{name} {verdict}: {', '.join(parts)} (--seed {seed}).")
    return not grades[Grade.FAIL]


def _conditions(bot: BotSettings, spec: BotSpec, settings: Settings, passed: bool) -> str:
    """Whether it was tried as an event would try it."""
    if spec.problem or not (bot.command or bot.classic):
        return ""
    if spec.sandboxed:
        way_out = "" if passed or bot.key in settings.bots else " --no-sandbox tries it outside."
        return f"It was tried in the sandbox, as in an event.{way_out}"
    if bot.trusted:
        why = "To try it there, check the file or folder that you will hand in."
    elif settings.sandbox == "off":
        why = 'Your settings have sandbox = "off".'
    else:
        why = "This machine has none: `blottleships doctor` says how to get it."
    return (
        "It was NOT tried in the sandbox, where an event would hide your other files and the "
        f"network from it, so it may yet fail there. {why}"
    )


def print_finding(finding: Finding) -> None:
    grade = click.style(finding.grade, fg=_COLOURS[finding.grade])
    text = f"(needs {finding.remark})" if finding.grade is Grade.SKIP else finding.check.title
    click.echo(f"{grade}  {finding.check.name:13} {text}")


def _explain(finding: Finding, name: str) -> None:
    where = f"{name} in `{finding.check.name}`"
    if finding.fault:
        show_fault(finding.fault, where)
    else:
        click.echo(f"\nWarning for {where}:\n  {finding.remark}")
    if finding.placement:
        click.echo(textwrap.indent(_drawn(finding.placement), "    "))
    click.echo(textwrap.indent(textwrap.fill(f"Fix: {finding.fix}", _WIDTH - 2), "  "))


def _drawn(bad: BadPlacement) -> str:
    taken = {point for placement in bad.placed for point in placement.points()}
    points = bad.refused.points()
    width, height = (
        max([SIZE, *(n + 1 for n in axis if n < _LARGEST_DRAWING)])
        for axis in zip(*points, strict=True)
    )
    marks = [
        *(Mark(0, x, y, " ") for x in range(width) for y in range(height) if not on_board(x, y)),
        *(Mark(0, x, y, tone="side-0") for x, y in taken),
        *(
            Mark(0, x, y, tone="neutral" if on_board(x, y) and (x, y) not in taken else "hit")
            for x, y in points
        ),
    ]
    picture = Picture(Transcript((Grid("", width, height),), tuple(marks), ()))
    key = f"# earlier ships  + the {bad.refused.ship}  X where it cannot be"
    return "\n".join([*(line.plain.rstrip() for line in picture.lines(_WIDTH)), key])


def _print_times(checker: Checker) -> None:
    match_settings = checker.match_settings
    limits = {"start": match_settings.start_time} | dict.fromkeys(
        ("place", "shoot", "other"), match_settings.move_time
    )
    times = {kind: checker.times[kind] for kind in limits if checker.times[kind]}
    if not times:
        return
    print_table(
        [
            Column("Reply", list(times), left=True),
            Column("Count", [f"{len(each):,}" for each in times.values()]),
            Column("Median ms", [f"{1000 * median(each):,.2f}" for each in times.values()]),
            Column("Slowest ms", [f"{1000 * max(each):,.2f}" for each in times.values()]),
            Column("Limit ms", [f"{1000 * limits[kind]:,.0f}" for kind in times]),
        ]
    )
    click.echo()
    if any(max(each) > limits[kind] / 2 for kind, each in times.items()):
        click.echo("A reply took over half its limit: on a slower machine it could time out.")
