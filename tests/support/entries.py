"""Bots prepared as `run` prepares them, and run to their end in place of a match."""

from typing import NamedTuple

from blottleships.config.load import load_tournament
from blottleships.players.launcher import Launcher
from blottleships.players.preparation import prepare
from blottleships.players.sandbox.bubblewrap import find_bubblewrap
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
    async with Launcher() as launcher:
        specs = await prepare(tournament.bots, settings, launcher, warnings.append)
    return Prepared({spec.key: spec for spec in specs}, warnings)


async def output_of(spec):
    assert spec.problem is None
    async with Launcher() as launcher:
        ending = await launcher.run_to_end(spec, 120)
    assert ending.cause == "exit", ending
    return ending.output


async def outputs(folder, *arguments, **options):
    """What each bot prints, by its key."""
    specs, _ = await prepared(folder, *arguments, **options)
    return {key: await output_of(spec) for key, spec in specs.items() if key not in ("one", "two")}
