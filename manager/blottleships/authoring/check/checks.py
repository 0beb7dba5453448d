"""Every check, in the order they are made: what it asks of a bot, and the cure."""

from collections.abc import Awaitable, Callable
from typing import Literal, NamedTuple

from blottleships.authoring.check import scripts
from blottleships.authoring.check import scripts as endings
from blottleships.authoring.check.session import Session


class Check(NamedTuple):
    name: str
    script: Callable[[Session], Awaitable[str | None]]
    needs: str | None
    """The check without which this one would only fail in the same way."""
    title: str
    fix: str
    only: Literal["process", "socket"] | None = None


# fmt: off
CHECKS = (
    Check("greeting", scripts.greeting, None, "Starts, and answers hello, who and describe",
          "Answer `hello` with `ready 'PLAYER-VERSION-1.0'`, `who` with `iam 'A name'`, `describe` "
          "with `bio 'Some text'`, and `tournament begin` and `match begin` with `ok`."),
    Check("redial", scripts.greeting, "greeting", "Takes another connection after the first",
          "Go back to accepting connections when one ends. The manager dials again after a fault, "
          "and for each of these checks.", only="socket"),
    Check("opponent", scripts.enter_match, "redial", "Takes its opponent's name",
          "Answer `opponent 'A name'` with `ok`. This never costs a game: the manager stops "
          "sending it."),
    Check("placing", scripts.placing, "redial", "Places a legal fleet",
          "Answer `game begin` with `ok`, and each `where <ship>` with `place <ship> <x> <y> "
          "<rotation>`."),
    Check("shooting", scripts.shooting, "placing", "Plays a game to its end",
          "Answer `fire` with `shoot <x> <y>`, and `outcome`, `bombarded` and `game win` with "
          "`ok`."),
    Check("games", scripts.games, "shooting", "Plays several games in a row, won and lost",
          "At each `game begin`, forget the last game's fleet and shots. Either bot may fire "
          "first."),
    Check("matches", scripts.matches, "games", "Plays several matches in a row",
          "Answer `match win`, `match lose` and `tournament <position>` with `ok`, and go on "
          "reading: another match may follow."),
    Check("position", scripts.position, "redial", "Hears its position without having played",
          "Answer `tournament <position>` with `ok`, even straight after `tournament begin`."),
    Check("short-games", scripts.short_games, "games", "Copes with games that end early",
          "When the opponent faults, `game win` can come at any point after `game begin`. Act on "
          "each line as it comes, not on the one that you expect."),
    Check("fleets", scripts.fleets, "short-games", f"Places {scripts.FLEETS} legal fleets in a row",
          "Keep nothing from one game's placing for the next."),
    Check("name", scripts.name, "matches", "Keeps the same name",
          "Answer `who` as often as it is asked, and always with the same name."),
    Check("any-order", scripts.metadata_order, "placing",
          "Takes who and describe in any order, or not at all",
          "After `hello`, act on each line's first word. `who` and `describe` may come in any "
          "order, twice, or never."),
    Check("mid-game", scripts.metadata_in_game, "name", "Answers who and describe during a game",
          "Read every line in one loop, so that `who` and `describe` are answered at any point."),
    Check("outcome", scripts.outcome, "games", "Takes outcomes of shots that it did not fire",
          "Take the square from the `outcome` line, not from your last shot. One may come at any "
          "point in a game, and for the same square twice."),
    Check("bombarded", scripts.bombarded, "games", "Takes bombardments at any point in a game",
          "Answer `bombarded` with `ok` at any point in a game, even before your fleet is placed, "
          "and for the same square twice."),
    Check("goodbye", endings.goodbye, "redial", "Leaves on goodbye",
          "On `goodbye`, send nothing. Exit with status 0, or on a socket close the connection."),
    Check("end-of-input", endings.end_of_input, "redial", "Leaves when its input ends",
          "`goodbye` may never come. When there is no more input, exit with status 0, or on a "
          "socket wait for the next connection."),
    Check("repeats", scripts.fresh_squares, "games", "Fires at no square twice",
          "That is legal, but wastes the turn. Keep a list of the squares not yet tried, and fill "
          "it again at `game begin`."),
    Check("seed", scripts.seed, "games", "Plays the same game again from the same seed",
          "Seed your random numbers from BLOTTLESHIPS_SEED, so that --seed can repeat a game.",
          only="process"),
    Check("batch", scripts.batch, "games", "Takes several lines at once",
          "One read can bring several lines: answer each of them, in order. Until then, do not set "
          "batch = true."),
)
# fmt: on
