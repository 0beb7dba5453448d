"""The secrets of bots that dial in. No message here ever shows one."""

import os
import re
from collections.abc import Mapping

from blottleships.config.table import Table
from blottleships.model import limits
from blottleships.model.readers import Unfit

VARIABLE = re.compile(r"[A-Za-z_][A-Za-z0-9_]{0,255}")


def token(value: object) -> str:
    if not isinstance(value, str):
        raise Unfit("must be text in quotes.")
    secret = value.strip()
    if not secret:
        raise Unfit("is empty. Make a token with: openssl rand -hex 16")
    if len(secret) > limits.TOKEN_LENGTH:
        raise Unfit(f"is longer than the limit of {limits.TOKEN_LENGTH} characters.")
    if not (secret.isascii() and secret.isprintable()):
        raise Unfit("has a control character, or one that is not ASCII. Remove it.")
    return secret


def check_source(bot: Table) -> None:
    """Check what can be checked without the environment."""
    bot.get("token_env", _variable, None)


def read_tokens(bots: Mapping[str, Table]) -> dict[str, str]:
    """Each bot's token, by its key."""
    owners: dict[str, str] = {}
    for key, bot in bots.items():
        secret = bot.get("token", token, None) or bot.get("token_env", _from_environment, "")
        if secret in owners:
            raise bot.complaint(
                None, f"has the same token as {owners[secret]}. Give each bot its own."
            )
        owners[secret] = key
    return {key: secret for secret, key in owners.items()}


def _variable(value: object) -> str:
    if not isinstance(value, str) or not VARIABLE.fullmatch(value):
        raise Unfit(
            'must be the name of an environment variable, such as "ADA_TOKEN". '
            "The secret itself goes in token."
        )
    return value


def _from_environment(value: object) -> str:
    name = _variable(value)
    # Anything else may be a secret that was put under the wrong key.
    shown = f"the variable {name}" if name.isupper() else "the variable that it names"
    if name not in os.environ:
        raise Unfit(f"{shown} is not set. Export it with the bot's token, then run again.")
    try:
        return token(os.environ[name])
    except Unfit as error:
        raise Unfit(f"{shown} {error}") from None
