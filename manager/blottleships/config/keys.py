"""Which keys there are, and where each applies."""

TOP = (
    "database",
    "reports",
    "sandbox",
    "pin",
    "build_time",
    "publish_stderr",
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

BY_FORMAT = {
    "round-robin": ("rounds", "draws"),
    "gauntlet": ("rounds", "draws", "challengers"),
    "swiss": ("rounds", "draws"),
    "knockout": (),
    "double-knockout": (),
    "groups": ("rounds", "draws", "groups", "advance"),
}
OF_SOME_FORMATS = ("rounds", "draws", "challengers", "groups", "advance")
OF_LISTEN = ("wait", "tls_certificate", "tls_key")
TOURNAMENT = (
    *("format", "bots", "entries", "games", "seed"),
    *("move_time", "start_time", "shot_limit", "shuffle_metadata"),
    *OF_SOME_FORMATS,
    "listen",
    *OF_LISTEN,
)

HOMES = {
    "in a [tournaments.NAME] table": TOURNAMENT,
    "in a [bots.NAME] table": BOT,
    "at the top of the settings file, before any [table]": TOP,
}
