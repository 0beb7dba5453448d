"""A `[bots.NAME]` table, or a `bot.toml`."""

import os
import re
from typing import get_args

from blottlebots.samples import NAMES as SAMPLES
from blottleships.config import keys, tokens
from blottleships.config.commands import command_line
from blottleships.config.settings import BotSettings
from blottleships.config.table import Table
from blottleships.model import readers
from blottleships.model.records import DEFAULT_MEMORY, Dialect, Lifetime
from blottleships.text import joined_address

_DIALECTS: tuple[Dialect, ...] = get_args(Dialect)
_LIFETIMES: tuple[Lifetime, ...] = get_args(Lifetime)


def read_bot(key: str, table: Table) -> BotSettings:
    table.allow(keys.BOT, keys.HOMES)
    kind = _kind(table)
    tokens.check_source(table)
    classic = table.path("classic", None)
    home = os.path.dirname(classic) if classic else table.folder if kind == "command" else None
    return BotSettings(
        key=key,
        sample=table.get("sample", readers.choice(SAMPLES), None),
        command=table.get("command", command_line, ()),
        classic=classic,
        python=table.get("python", lambda value: _interpreter(value, table.folder), None),
        connect=table.get("connect", lambda value: socket_address(value, table.folder), None),
        connects_in=kind in ("token", "token_env"),
        directory=table.path("directory", home),
        build=table.get("build", command_line, ()),
        batch=table.get("batch", readers.flag, None),
        dialect=table.get("dialect", readers.choice(_DIALECTS), _DIALECTS[0]),
        lifetime=table.get("lifetime", readers.choice(_LIFETIMES), _LIFETIMES[0]),
        env=table.get("env", _environment, dict[str, str]()),
        memory=table.get("memory", readers.memory, DEFAULT_MEMORY),
        read=table.get("read", readers.several(readers.path_from(table.folder)), ()),
    )


def socket_address(value: object, folder: str) -> str:
    """`HOST:PORT`, or `unix:PATH` with the path made absolute."""
    if isinstance(value, str) and value[:5].lower() == "unix:":
        return "unix:" + readers.path_from(folder)(re.sub("^//(?=/)", "", value[5:]))
    return joined_address(*readers.address(value))


def _kind(table: Table) -> str:
    kinds = [kind for kind in keys.BY_KIND if kind in table]
    if not kinds:
        listed = ", ".join(keys.BY_KIND)
        raise table.complaint(None, f"does not say how to reach the bot. Add one of {listed}.")
    if len(kinds) > 1:
        raise table.complaint(None, f"has both {kinds[0]} and {kinds[1]}. Keep one.")
    for key in table.content:
        if key != kinds[0] and key not in keys.BY_KIND[kinds[0]]:
            raise table.complaint(key, f"does not apply to a bot with {kinds[0]}. Remove it.")
    return kinds[0]


def _interpreter(value: object, folder: str) -> str:
    written = readers.path_text(value)
    return readers.path_from(folder)(written) if "/" in written else written


def _environment(value: object) -> dict[str, str]:
    if not isinstance(value, dict):
        raise readers.Unfit('must be a table, such as { DEPTH = "3" }.')
    variables = {}
    for name, setting in value.items():
        if not tokens.VARIABLE.fullmatch(name):
            raise readers.Unfit(f"{readers.described(name)} is not the name of a variable.")
        if name == "BLOTTLESHIPS_SEED":
            raise readers.Unfit("BLOTTLESHIPS_SEED is the manager's. Set the tournament's seed.")
        try:
            is_number = isinstance(setting, int | float)
            variables[name] = readers.described(setting) if is_number else readers.text(setting)
        except readers.Unfit as error:
            raise readers.Unfit(f"{name} {error}") from None
    return variables
