"""Giving, replacing and revoking entrants' tokens. A running arena sees each change at once."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from blottleships.arena.class_list import is_class_list, read_class_list
from blottleships.arena.tokens import new_token, token_hash
from blottleships.config import limits, values
from blottleships.config.settings import TournamentSettings
from blottleships.errors import SettingsError
from blottleships.store.arena.accounts import open_arena, set_tokens, token_hashes
from blottleships.store.models import Run
from blottleships.store.sqlite.database import Database
from blottleships.text import counted, did_you_mean, printable
from blottleships.tournament.orders import random_seed


def names_in(words: Sequence[str]) -> list[str]:
    """Each word is a name, or a class list."""
    names: dict[str, str] = {}
    for word in words:
        for name, place in read_class_list(word) if is_class_list(word) else [(word, "NAME")]:
            name = values.argument(place + ":", values.name, _normal(name))
            if name.casefold() in names:
                raise SettingsError(
                    f"{place}: {values.described(name)} comes twice. "
                    "If they are two people, add something to one of the names."
                )
            names[name.casefold()] = name
    return list(names.values())


def arena_run(database: Database, arena: TournamentSettings) -> Run:
    return open_arena(database, arena, random_seed() if arena.seed is None else arena.seed)


@contextmanager
def inviting(
    database: Database,
    arena: TournamentSettings,
    names: Sequence[str],
    replace: bool,
    say: Callable[[str], None],
) -> Iterator[dict[str, str]]:
    """A token for each name that has none or, with `replace`, for every name.

    They are stored after the block, so that none is in force that could not be printed.
    """
    run = arena_run(database, arena)
    hashes = token_hashes(database, run)
    names = _as_known(names, hashes)
    fixed = {bot.key.casefold() for bot in arena.bots}
    if taken := next((name for name in names if name.casefold() in fixed), None):
        raise SettingsError(f"{values.described(taken)} is a bot of the settings file's.")
    if len({*hashes, *names, *fixed}) > limits.ENTRANTS:
        raise SettingsError(f"an arena can have at most {limits.ENTRANTS:,} entrants.")
    tokens = {name: new_token() for name in names if replace or not hashes.get(name)}
    if kept := [name for name in names if name not in tokens]:
        message = (
            f"{counted(len(kept), 'entrant has', 'entrants have')} a token already, which still "
            f"works: {printable(', '.join(kept), 200)}. For new ones, add --replace."
        )
        if not tokens:
            raise SettingsError(message)
        say(message)
    yield tokens
    set_tokens(database, run, {name: token_hash(token) for name, token in tokens.items()})


def revoke(database: Database, arena: TournamentSettings, names: Sequence[str]) -> None:
    run = arena_run(database, arena)
    hashes = token_hashes(database, run)
    names = _as_known(names, hashes)
    for name in names:
        if name not in hashes:
            hint = printable(did_you_mean(name, hashes))
            raise SettingsError(f"nobody called {values.described(name)} has been invited.{hint}")
    set_tokens(database, run, dict.fromkeys(names))


def _as_known(names: Sequence[str], known: Iterable[str]) -> list[str]:
    spelt = {name.casefold(): name for name in known}
    return [spelt.get(name.casefold(), name) for name in names]


def _normal(name: str) -> str:
    return unicodedata.normalize("NFC", name.strip())
