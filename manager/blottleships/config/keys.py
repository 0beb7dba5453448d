"""Which keys there are, and where each applies."""

from blottleships.formats import FORMATS

TOP = (
    "database",
    "reports",
    "sandbox",
    "pin",
    "build_time",
    "publish_stderr",
    "libraries",
    "bots",
    "tournaments",
)

_ANY_BOT = ("batch", "dialect")
_SPAWNED = (*_ANY_BOT, "lifetime", "env", "memory")
_ON_DISK = (*_SPAWNED, "directory", "build", "read")
BY_KIND = {
    "sample": _SPAWNED,
    "command": _ON_DISK,
    "classic": (*_ON_DISK, "python"),
    "connect": _ANY_BOT,
    "token": _ANY_BOT,
    "token_env": _ANY_BOT,
}
BOT = (*BY_KIND, *BY_KIND["classic"])

BY_FORMAT = {name: each.keys for name, each in sorted(FORMATS.items()) if not each.is_hosted}
OF_SOME_FORMATS = tuple(dict.fromkeys(key for keys in BY_FORMAT.values() for key in keys))
NOT_OF_ARENA = ("from", "top", "entries", "wait")
OF_LISTEN = ("wait", "tls_certificate", "tls_key")
TOURNAMENT = (
    *("format", "bots", "entries", "from", "top", "games", "seed"),
    *("title", "description", "anonymous"),
    *("move_time", "game_time", "start_time", "shot_limit", "shuffle_metadata"),
    *OF_SOME_FORMATS,
    "listen",
    *OF_LISTEN,
)

HOMES = {
    "in a [tournaments.NAME] table": TOURNAMENT,
    "in a [bots.NAME] table": BOT,
    "at the top of the settings file, before any [table]": TOP,
}
