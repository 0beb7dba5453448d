"""Tab completion of bots, runs, tournaments and paths. Click completes commands and flags."""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

import click
from click.shell_completion import CompletionItem

from blottleships.cli.options import open_results
from blottleships.errors import BlottleshipsError
from blottleships.text import printable

HELP = """\
\b
For Tab completion, add the line for your shell to its start-up file:
  eval "$(_BLOTTLESHIPS_COMPLETE=bash_source blottleships)"
  eval "$(_BLOTTLESHIPS_COMPLETE=zsh_source blottleships)"
  _BLOTTLESHIPS_COMPLETE=fish_source blottleships | source"""

_Names = Callable[[str | None], Iterable[str]]
_PATHS = {"FILE", "DIR", "PATH", "DOWNLOAD", "GAME", "NAME...", "-- COMMAND..."}


def add_completion(command: click.Command) -> None:
    for parameter in command.params:
        is_argument = isinstance(parameter, click.Argument)
        word = (parameter.metavar or (parameter.name or "").upper() * is_argument).strip("[]")
        names: _Names | None = None
        if word in ("BOT", "BOT BOT", "NEW", "OLD"):
            names = _bots
        elif word == "RUN":
            names = _runs
        elif word == "NAME" and is_argument:
            names = _samples if command.name == "bot" else _tournaments
        if names or word in _PATHS:
            parameter.shell_complete = partial(_complete, names)  # type: ignore[method-assign]


def _complete(names: _Names | None, context: click.Context, typed: str) -> list[CompletionItem]:
    found = []
    with suppress(BlottleshipsError, OSError):
        config = context.params.get("config") or context.find_root().params.get("config")
        found = [name for name in names(config) if name.startswith(typed)] if names else []
    # Bash cannot offer words and paths together.
    if names is None or (names is _bots and not found):
        return [CompletionItem(typed, type="file")]
    if names is _bots:
        found += [name for name in os.listdir() if name.startswith(typed) and name[0] != "."]
    return [CompletionItem(name) for name in sorted(set(found)) if printable(name) == name]


def _samples(_: str | None) -> Iterable[str]:
    from blottlebots.samples import NAMES

    return NAMES


def _bots(config: str | None) -> Iterable[str]:
    from blottleships.config.load import settings_or_defaults

    return [*_samples(config), *settings_or_defaults(config).bots]


def _tournaments(config: str | None) -> Iterable[str]:
    from blottleships.config.load import tournament_names

    return tournament_names(config)


def _runs(config: str | None) -> Iterable[str]:
    from blottleships.store.runs import all_runs

    with open_results(config) as (_, database):
        return [word for run in all_runs(database) for word in (run.name, str(run.id))]
