"""Reading a `[bots.NAME]` table or a `bot.toml`, and bots' tokens. No message shows a token."""

import os
from collections.abc import Mapping

from blottleships.config.settings import BOT_KEYS, BOT_KINDS, BotSettings
from blottleships.config.toml_table import Table, filled
from blottleships.model import limits
from blottleships.model.readers import VARIABLE, Unfit


def read_bot(key: str, table: Table) -> BotSettings:
    table.allow(BOT_KEYS)
    kind = _kind(table)
    table.get("token_env", _variable, None)
    given = table.read(BOT_KEYS)
    home = table.folder if kind == "command" else None
    home = os.path.dirname(given["classic"]) if kind == "classic" else home
    return filled(
        BotSettings, given, key=key, directory=home, connects_in=kind in ("token", "token_env")
    )


def _kind(table: Table) -> str:
    kinds = [kind for kind in BOT_KINDS if kind in table]
    if not kinds:
        fix = f"Add one of these keys: {', '.join(BOT_KINDS)}."
        raise table.complaint(None, f"does not say how to reach the bot. {fix}")
    if len(kinds) > 1:
        raise table.complaint(None, f"has both {kinds[0]} and {kinds[1]}. Keep only one of them.")
    for key in table.content:
        if kinds[0] not in (BOT_KEYS[key].kinds or BOT_KINDS):
            raise table.complaint(key, f"does not apply to a bot with {kinds[0]}. Remove it.")
    return kinds[0]


def token(value: object) -> str:
    if not isinstance(value, str):
        raise Unfit("must be text in quotes.")
    secret = value.strip()
    if not secret:
        raise Unfit("is empty. Make a token with: openssl rand -hex 16")
    if len(secret) > limits.TOKEN_LENGTH:
        raise Unfit(f"is longer than the limit of {limits.TOKEN_LENGTH} characters.")
    if not (secret.isascii() and secret.isprintable()):
        raise Unfit("has a control character, or a character that is not ASCII. Remove it.")
    return secret


def read_tokens(bots: Mapping[str, Table]) -> dict[str, str]:
    """Each bot's token, by its key."""
    owners: dict[str, str] = {}
    for key, bot in bots.items():
        secret = bot.get("token", token, None) or bot.get("token_env", _from_environment, "")
        if secret in owners:
            raise bot.complaint(
                None, f"has the same token as {owners[secret]}. Give each bot a different token."
            )
        owners[secret] = key
    return {key: secret for secret, key in owners.items()}


def _variable(value: object) -> str:
    if not isinstance(value, str) or not VARIABLE.fullmatch(value):
        raise Unfit(
            'must be the name of an environment variable, such as "ADA_TOKEN". '
            "To write the secret here, use the key token."
        )
    return value


def _from_environment(value: object) -> str:
    name = _variable(value)
    # A name that is not in capitals may be a secret that was put under the wrong key.
    shown = f"the variable {name}" if name.isupper() else "the variable that it names"
    if name not in os.environ:
        raise Unfit(f"{shown} is not set. Set it to the bot's token, then run again.")
    try:
        return token(os.environ[name])
    except Unfit as error:
        raise Unfit(f"{shown} {error}") from None
