"""The server: each client's requests, handed to the lobby or to its game."""

import trio

from blottleships.hosts.battleship_plus import messages as m
from blottleships.hosts.battleship_plus.codes import Code, Refusal
from blottleships.hosts.battleship_plus.lobby import Lobby, User
from blottleships.hosts.battleship_plus.table import Table
from blottleships.hosts.battleship_plus.wire import Reader
from blottleships.hosts.connection import Connection
from blottleships.hosts.limits import Allowance
from blottleships.hosts.venue import Venue

# Copies a second of messages that go to everyone, from all senders together.
_NEWS_RATE = 2000
_NEWS_BURST = 2000


async def host(venue: Venue, *, max_games: int, house_wait: float) -> None:
    await venue.listen(Server(venue, max_games, house_wait).attend)


class Server:
    def __init__(self, venue: Venue, max_games: int, house_wait: float) -> None:
        self._lobby = Lobby(venue, max_games, house_wait)
        self._news = Allowance(_NEWS_RATE, _NEWS_BURST)
        venue.farewells.append(self._lobby.interrupt_games)

    async def attend(self, connection: Connection) -> None:
        user, reader = User(connection), Reader()
        try:
            while data := await connection.receive():
                for request in reader.feed(data):
                    await connection.heard(request)
                    await self._wait_for_the_floor(user, request)
                    try:
                        self._answer(user, request)
                    except Refusal as refusal:
                        user.hear(m.Error(refusal.code))
        finally:
            self._lobby.log_out(user)

    async def _wait_for_the_floor(self, user: User, request: m.Request) -> None:
        """Lobby chat and changes to the list of games go to everyone, so they are rationed."""
        match request:
            case m.Say(recipient="") | m.CreateGame() | m.Join() if user.name and not user.table:
                await trio.sleep(self._news.spend(len(self._lobby.users), trio.current_time()))

    def _say_in_game(self, user: User, table: Table, text: m.Text) -> None:
        """A player's clock is running, so with the ration spent only the opponent hears."""
        now = trio.current_time()
        if self._news.spend(0, now):
            self._lobby.tell(table.opponent_of(user).name, m.Chat(user.name, "", text))
        else:
            self._news.spend(len(self._lobby.users), now)
            self._lobby.say(user, "", text)

    def _answer(self, user: User, request: m.Request) -> None:
        lobby = self._lobby
        match request:
            case m.Complaint():
                pass
            case m.Login() | m.Malformed(command="LOGIN") if user.name:
                raise Refusal(Code.ALREADY_LOGGED_IN)
            case m.Login(name):
                lobby.log_in(user, name)
            case m.Malformed(command, code) if user.name or command in (None, "LOGIN"):
                raise Refusal(code)
            case _ if not user.name:
                raise Refusal(Code.NOT_LOGGED_IN)
            case m.Logout():
                lobby.log_out(user)
            case m.Say("", text) if user.table:
                self._say_in_game(user, user.table, text)
            case m.Say(recipient, text):
                lobby.say(user, recipient, text)
            case m.CreateGame(setup, password):
                lobby.create(user, setup, password)
            case m.Cancel(game):
                lobby.cancel(user, game)
            case m.Join(game, password):
                lobby.join(user, game, password)
            case m.GetGames():
                lobby.list_games(user)
            case m.Place() | m.Move() | m.Shoot() | m.Abort() if user.table:
                user.table.act(user, request)
            case _:
                raise Refusal(Code.NOT_IN_GAME)
