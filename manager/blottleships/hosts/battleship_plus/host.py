"""The server: each client's requests, handed to the lobby or to its game."""

import trio

from blottleships.hosts.battleship_plus import messages as m
from blottleships.hosts.battleship_plus.codes import Code, Refusal
from blottleships.hosts.battleship_plus.lobby import Lobby, User
from blottleships.hosts.battleship_plus.session import Session
from blottleships.hosts.battleship_plus.wire import Reader
from blottleships.hosts.connection import Connection
from blottleships.hosts.context import HostContext
from blottleships.hosts.limits import RateLimit

# Copies a second of messages that go to everyone, from all senders together.
_BROADCAST_RATE = 2000
_BROADCAST_BURST = 2000


async def host(context: HostContext, *, max_games: int, house_wait: float) -> None:
    await context.listen(Dispatcher(context, max_games, house_wait).handle)


class Dispatcher:
    def __init__(self, context: HostContext, max_games: int, house_wait: float) -> None:
        self._lobby = Lobby(context, max_games, house_wait)
        self._broadcasts = RateLimit(_BROADCAST_RATE, _BROADCAST_BURST)
        context.on_stop.append(self._lobby.interrupt_games)

    async def handle(self, connection: Connection) -> None:
        user, reader = User(connection), Reader()
        try:
            while data := await connection.receive():
                for request in reader.feed(data):
                    await connection.heard(request)
                    await self._throttle_broadcast(user, request)
                    try:
                        self._answer(user, request)
                    except Refusal as refusal:
                        user.tell(m.Error(refusal.code))
        finally:
            self._lobby.log_out(user)

    async def _throttle_broadcast(self, user: User, request: m.Request) -> None:
        """Lobby chat and changes to the list of games go to everyone, so they are rate-limited."""
        match request:
            case m.Say(recipient="") | m.CreateGame() | m.Join() if user.name and not user.session:
                await trio.sleep(
                    self._broadcasts.spend(len(self._lobby.users), trio.current_time())
                )

    def _say_in_game(self, user: User, session: Session, text: m.Text) -> None:
        """A player's clock is running, so past the rate limit only the opponent hears."""
        now = trio.current_time()
        if self._broadcasts.spend(0, now):
            self._lobby.tell(session.opponent_of(user).name, m.Chat(user.name, "", text))
        else:
            self._broadcasts.spend(len(self._lobby.users), now)
            self._lobby.say(user, "", text)

    def _answer(self, user: User, request: m.Request) -> None:
        lobby = self._lobby
        match request:
            case m.ClientError():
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
            case m.Say("", text) if user.session:
                self._say_in_game(user, user.session, text)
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
            case m.Place() | m.Move() | m.Shoot() | m.Abort() if user.session:
                user.session.act(user, request)
            case _:
                raise Refusal(Code.NOT_IN_GAME)
