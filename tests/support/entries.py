"""Bots prepared as `run` prepares them, and run to their end in place of a match."""

from typing import NamedTuple

from blottleships.entries.discover.folder import load_tournament
from blottleships.entries.prepare.command import program_of
from blottleships.entries.prepare.pipeline import prepare
from blottleships.sandbox.bubblewrap import find_bubblewrap
from blottleships.sandbox.supervisor_pool import Supervisors
from tests.support.settings import write
from tests.support.system import unavailable


class Prepared(NamedTuple):
    specs: dict
    warnings: list


def require_sandbox():
    if isinstance(why := find_bubblewrap(), str):
        unavailable(why)


def write_script(path, body):
    return write(path, f"#!/bin/sh\n{body}\n", executable=True)


def write_event(folder, bots="", top='sandbox = "required"', tournament=""):
    """Two samples make up the numbers. A folder called `entries` is entered."""
    if '"required"' in top:
        require_sandbox()
    samples = '[bots.one]\nsample = "random"\n[bots.two]\nsample = "random"'
    entries = 'entries = "entries"' if (folder / "entries").exists() else ""
    text = f"{top}\n{bots}\n{samples}\n[tournaments.t]\n{entries}\n{tournament}\n"
    return write(folder / "tournaments.toml", text)


async def prepared(folder, *arguments, **options):
    path = write_event(folder, *arguments, **options)
    settings, tournament = load_tournament(str(path), None)
    warnings = []
    specs = await prepare(tournament.bots, settings, warnings.append)
    return Prepared({spec.key: spec for spec in specs}, warnings)


async def output_of(spec):
    assert spec.problem is None
    async with Supervisors() as supervisors:
        ending = await supervisors.run_to_end(program_of(spec), 120)
    assert ending.cause == "exit", ending
    return ending.output


async def outputs(folder, *arguments, **options):
    """What each bot prints, by its key."""
    specs, _ = await prepared(folder, *arguments, **options)
    return {key: await output_of(spec) for key, spec in specs.items() if key not in ("one", "two")}
