"""What `doctor` prints: the protections and the languages that work on this machine."""

import textwrap

import click
import trio

from blottleships.cli.output.progress import progress, say
from blottleships.entries.prepare.language_trials import try_languages
from blottleships.sandbox.protections import protections
from blottleships.text import printable_lines


def examine_machine() -> bool:
    """Whether the sandbox works."""
    found = protections()
    has_sandbox = found[0].works
    for each in found:
        _print_row(each.works, each.name, each.gives)
    say(f"\nTrying each language {'in' if has_sandbox else 'without'} the sandbox...")
    with progress("languages") as advance:
        trials = trio.run(try_languages, "required" if has_sandbox else "off", advance)
    click.echo()
    for example, trial in trials.items():
        _print_row(not trial.problem, example.label, trial.version)
    for each in found:
        if each.fix and not each.works:
            _print_fix(f"{each.name}: {each.lack}.", each.fix)
    for example, trial in trials.items():
        if trial.problem:
            _print_fix(f"{example.label}: {trial.problem}", f"This language needs {example.needs}.")
    if has_sandbox:
        click.echo('\nThe sandbox works. To run other people\'s bots, set sandbox = "required".')
    else:
        click.echo(
            '\nThe sandbox does not work. With sandbox = "auto", bots play without it.'
            '\nWith sandbox = "required", a run does not start.'
        )
    return has_sandbox


def _print_row(works: bool, name: str, remark: str) -> None:
    mark = click.style("yes", fg="green") if works else click.style("NO ", fg="red", bold=True)
    click.echo(f"{mark}  {name:18}  {remark}".rstrip())


def _print_fix(problem: str, fix: str) -> None:
    click.echo(printable_lines(f"\n{problem}\n{textwrap.indent(fix, '  ')}"))
