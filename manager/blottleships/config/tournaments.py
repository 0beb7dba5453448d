"""A `[tournaments.NAME]` table."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import TypeAlias

from msgspec.structs import replace

from blottlebots.samples import NAMES as SAMPLES
from blottleships.config import keys
from blottleships.config.settings import BotSettings, ListenSettings, TournamentSettings
from blottleships.config.table import Table
from blottleships.formats import FORMATS, BadSchedule, format_of
from blottleships.model import limits, readers
from blottleships.model.match_settings import MatchSettings
from blottleships.model.schedule import Schedule
from blottleships.text import counted, did_you_mean

Scan: TypeAlias = Callable[[str, Collection[str]], tuple[BotSettings, ...]]
"""The bots in a folder of entries, given the keys that are taken."""

_ARENA_ADDRESS = ("127.0.0.1", 8000)


def read_tournament(name: str, table: Table, known: Collection[str] | None) -> TournamentSettings:
    """All but its bots, which `complete` adds. `known` is None if entries may supply more names."""
    table.allow(keys.TOURNAMENT, keys.HOMES)
    chosen = table.get("bots", _names, ())
    if known is not None:
        _check_known(table, "bots", chosen, known)
    if "top" in table and "from" not in table:
        raise table.complaint("top", 'applies only with from = "NAME". Add that too.')
    if (earlier := table.get("from", readers.name, None)) == name:
        raise table.complaint("from", "must name an earlier stage, not this tournament itself.")
    schedule = _schedule(table)
    return TournamentSettings(
        name=name,
        bots=(),
        schedule=schedule,
        match_settings=_match_settings(table, schedule),
        seed=table.get("seed", readers.whole(0, limits.SEED), None),
        listen=_listen(table, _ARENA_ADDRESS if FORMATS[schedule.format].takes_uploads else None),
        folder=table.folder,
        title=table.get("title", _title, None),
        description=table.get("description", lambda v: readers.text(v).strip() or None, None),
        anonymous=table.get("anonymous", readers.flag, False),
        from_=earlier,
        top=table.get("top", readers.whole(1, limits.ENTRANTS), None),
        deadline=table.get("deadline", readers.moment, None),
    )


def complete(
    tournament: TournamentSettings,
    table: Table,
    bots: Mapping[str, BotSettings],
    all_tournaments: Iterable[Table],
    scan: Scan,
) -> TournamentSettings:
    """Add its bots, and check that the whole field can play."""
    tournament = replace(tournament, bots=_field(table, bots, all_tournaments, scan))
    size = len(tournament.bots)
    # An arena's entrants come by upload, and a later stage's from the database.
    whole = not tournament.format.takes_uploads and tournament.from_ is None
    if size < 2 and whole:
        fix = "Add [bots.NAME] tables and list them in bots, or put more in an entries folder."
        raise table.complaint(None, f"has {counted(size, 'bot')}, and needs at least two. {fix}")
    if size > limits.ENTRANTS:
        raise table.complaint(None, f"has {size:,} bots, over the limit of {limits.ENTRANTS:,}.")
    if bot := next((bot for bot in tournament.bots if bot.connects_in), None):
        dials = f"{bot.key} has a token, so it dials in"
        if tournament.format.takes_uploads:
            raise table.complaint(None, f"{dials}, which an arena lacks. List the others in bots.")
        if tournament.listen is None:
            raise table.complaint(None, f'{dials}. Add listen = "HOST:PORT".')
    if whole:
        _check_schedule(table, tournament)
    return tournament


def _field(
    table: Table, bots: Mapping[str, BotSettings], all_tournaments: Iterable[Table], scan: Scan
) -> tuple[BotSettings, ...]:
    """Those named in `bots`, which may be any tournament's entries, then the rest of its own."""
    chosen = table.get("bots", _names, () if "from" in table else tuple(bots))
    own = _entries(table, bots, scan)
    known = own | dict(bots)
    for other in all_tournaments:
        if other is not table and not known.keys() >= set(chosen):
            known = _entries(other, bots, scan) | known
    _check_known(table, "bots", chosen, known)
    return tuple(known[key] for key in dict.fromkeys([*chosen, *own]))


def _entries(table: Table, taken: Collection[str], scan: Scan) -> dict[str, BotSettings]:
    folder = readers.path_from(table.folder)
    entries = table.get("entries", lambda value: scan(folder(value), taken), ())
    return {entry.key: entry for entry in entries}


def _names(value: object) -> tuple[str, ...]:
    if not isinstance(value, list) and "," in str(value):
        raise readers.Unfit('must be a list, such as ["ada", "hunter"].')
    names = readers.several(lambda each: readers.text(each).strip())(value)
    for name, count in Counter(names).items():
        if count > 1:
            raise readers.Unfit(
                f"has a duplicate: {readers.described(name)} is listed more than once. "
                "To enter a bot twice, give it a second [bots.NAME] table."
            )
    return names


def _title(value: object) -> str | None:
    title = " ".join(readers.text(value).split())
    if len(title) > limits.TITLE_LENGTH:
        raise readers.Unfit(
            f"is longer than the limit of {limits.TITLE_LENGTH} characters. "
            "Put the rest in description."
        )
    return title or None


def _check_known(table: Table, key: str, names: Collection[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            hint = did_you_mean(name[: limits.NAME_LENGTH], known)
            if name in SAMPLES and key == "bots":
                hint += f' To enter the sample, add [bots.{name}] with sample = "{name}".'
            where = "" if key == "bots" else " in this tournament"
            raise table.complaint(key, f"there is no bot {readers.described(name)}{where}.{hint}")


def _schedule(table: Table) -> Schedule:
    usual = Schedule()
    format = table.get("format", readers.choice(list(keys.BY_FORMAT)), usual.format)
    for key in keys.OF_SOME_FORMATS:
        if table.content.get(key, False) is not False and key not in keys.BY_FORMAT[format]:
            raise table.complaint(key, f'does not apply to format "{format}". Remove it.')
    for key in keys.NOT_OF_ARENA:
        if FORMATS[format].takes_uploads and key in table:
            raise table.complaint(
                key, "does not apply to an arena, which takes uploads. Remove it."
            )
    return Schedule(
        format=format,
        rounds=table.get("rounds", readers.whole(1, limits.ROUNDS), usual.rounds),
        challengers=table.get("challengers", _names, usual.challengers),
        groups=table.get("groups", readers.whole(1, limits.ENTRANTS // 2), usual.groups),
        advance=table.get("advance", readers.whole(1, limits.ENTRANTS), usual.advance),
        places=table.get("places", readers.whole(1, limits.ENTRANTS), usual.places),
        confidence=table.get("confidence", readers.share(0.5, 0.9999), usual.confidence),
        margin=table.get("margin", readers.share(0.001, 0.5), usual.margin),
        max_games=table.get("max_games", readers.whole(1, limits.TOTAL_GAMES), usual.max_games),
        games=_games(table) if FORMATS[format].stops_when_sure else None,
    )


def _games(table: Table) -> int:
    return table.get("games", readers.whole(1, limits.GAMES), MatchSettings().games)


def _match_settings(table: Table, schedule: Schedule) -> MatchSettings:
    usual = MatchSettings()
    return MatchSettings(
        games=_games(table),
        move_time=table.get("move_time", readers.seconds, usual.move_time),
        game_time=table.get("game_time", readers.seconds, usual.game_time),
        start_time=table.get("start_time", readers.seconds, usual.start_time),
        shot_limit=table.get("shot_limit", readers.whole(1, limits.SHOTS), usual.shot_limit),
        # A race counts games, so a deciding one would add nothing.
        draws=FORMATS[schedule.format].stops_when_sure
        or table.get("draws", readers.flag, usual.draws),
        shuffle_metadata=table.get("shuffle_metadata", readers.flag, usual.shuffle_metadata),
    )


def _listen(table: Table, default: tuple[str, int] | None) -> ListenSettings | None:
    address = table.get("listen", lambda value: readers.address(value, least_port=0), default)
    if address is None:
        if key := next((key for key in keys.OF_LISTEN if key in table), None):
            raise table.complaint(key, 'applies only with listen = "HOST:PORT". Add that too.')
        return None
    if "tls_key" in table and "tls_certificate" not in table:
        raise table.complaint("tls_key", "needs tls_certificate as well.")
    usual = ListenSettings(host=address[0], port=address[1])
    return replace(
        usual,
        wait=table.get("wait", lambda value: readers.seconds(value, least=0), usual.wait),
        tls_certificate=table.path("tls_certificate", None),
        tls_key=table.path("tls_key", None),
    )


def _check_schedule(table: Table, tournament: TournamentSettings) -> None:
    try:
        format_ = format_of(tournament.schedule, [bot.key for bot in tournament.bots])
    except BadSchedule as error:
        raise table.complaint(error.key, error.problem) from None
    games = format_.match_count * tournament.match_settings.games
    if games > limits.TOTAL_GAMES:
        raise table.complaint(
            None,
            f"would play about {games:,} games, over the limit of {limits.TOTAL_GAMES:,}. "
            'Lower games or rounds, or choose format = "swiss".',
        )
