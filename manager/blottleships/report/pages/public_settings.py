"""The settings that repeat a run. Commands, paths, addresses and `env` are private."""

import json
from collections.abc import Iterator

from msgspec.structs import asdict

from blottleships.config.settings import TOURNAMENT_KEYS, BotSettings
from blottleships.report.pages.run_view import RunView


def public_settings(view: RunView, with_bots: bool) -> str:
    lines = list(_tournament(view))
    for bot in view.run.settings.bots if with_bots and not view.summary.is_anonymous else ():
        row = view.row_of.get(bot.key)
        lines += ["", *_bot(bot, row.entrant.content_hash if row else None)]
    return "\n".join(lines)


def _tournament(view: RunView) -> Iterator[str]:
    run = view.run
    yield f"[tournaments.{_key(run.name)}]"
    for key, value in (asdict(run.settings.schedule) | asdict(run.settings.match_settings)).items():
        if TOURNAMENT_KEYS[key].applies_to(run.settings.format) and value not in (None, ()):
            yield f"{key} = {_value(value)}"
    if run.seed is None:
        yield "# The seed is not published."
    elif run.status == "finished":
        yield f"seed = {run.seed}"
    else:
        # Someone with the seed could calculate the fleets of future games.
        yield "# The seed is secret until the run has finished."


def _bot(bot: BotSettings, content_hash: str | None) -> Iterator[str]:
    yield f"[bots.{_key(bot.key)}]"
    if bot.sample:
        yield f"sample = {_value(bot.sample)}"
    elif content_hash:
        yield f"# Hash of the bot's files: {content_hash}"
    elif bot.on_socket:
        yield "# This bot played over a network connection."
    else:
        yield "# This bot's command is not published."
    usual = BotSettings(key=bot.key)
    for key in ("batch", "dialect", "lifetime"):
        if (value := getattr(bot, key)) != getattr(usual, key):
            yield f"{key} = {_value(value)}"


def _key(name: str) -> str:
    is_bare = name.isascii() and name.replace("-", "").replace("_", "").isalnum()
    return name if is_bare else _value(name)


def _value(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
