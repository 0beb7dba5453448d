"""The server: logins, chat, the list of games, and passing each request to its game."""

import itertools
from dataclasses import dataclass
from functools import partial

import trio

from blottleships.hosts.battleship_plus import wire
from blottleships.hosts.battleship_plus.house import HOUSE_SETUP, House
from blottleships.hosts.battleship_plus.rules import Code, Refusal, Setup
from blottleships.hosts.battleship_plus.session import Seat, Session
from blottleships.hosts.connection import Connection, RateLimit, Secret
from blottleships.hosts.context import HostContext, Timer
from blottleships.hosts.ladder import HOUSE

# The limit on messages that go to everyone, in copies a second, for all senders together.
_BROADCAST_RATE = 2000
_BROADCAST_BURST = 2000


@dataclass(eq=False)
class User:
    connection: Connection
    name: str = ""
    """Empty until logged in."""
    offer: "Offer | None" = None
    session: Session | None = None

    def tell(self, reply: wire.Reply) -> None:
        self.connection.send(wire.encode(reply), reply)

    def assign(self, offer: "Offer | None" = None, session: Session | None = None) -> None:
        self.offer, self.session = offer, session
        self.connection.in_game = bool(offer or session)


@dataclass(eq=False)
class Offer:
    """A game that is waiting for its second player."""

    listing: wire.OpenGame
    creator: Seat
    password: Secret | None
    house_timer: Timer


class Lobby:
    def __init__(self, context: HostContext, max_games: int, house_wait: float) -> None:
        self._users: dict[str, User] = {}
        self._sessions: dict[int, Session] = {}
        self._context = context
        self._max_games = max_games
        self._house_wait = house_wait
        self._offers: dict[int, Offer] = {}
        self._ids = itertools.cycle(range(1, 1 << 16))
        self._house_offer: Offer | None = None
        self._broadcasts = RateLimit(_BROADCAST_RATE, _BROADCAST_BURST)
        self._offer_house_game()
        context.on_stop.append(self._interrupt_games)

    async def handle(self, connection: Connection) -> None:
        user, reader = User(connection), wire.Reader()
        try:
            while data := await connection.receive():
                for request in reader.feed(data):
                    await connection.heard(request)
                    await self._throttle_broadcast(user, request)
                    try:
                        self._answer(user, request)
                    except Refusal as refusal:
                        user.tell(wire.Error(refusal.code))
        finally:
            self._log_out(user)

    async def _throttle_broadcast(self, user: User, request: wire.Request) -> None:
        """Lobby chat and changes to the list of games go to everyone, so they are rate-limited."""
        match request:
            case wire.Say(recipient="") | wire.CreateGame() | wire.Join() if (
                user.name and not user.session
            ):
                await trio.sleep(self._broadcasts.spend(len(self._users), trio.current_time()))

    def _say_in_game(self, user: User, session: Session, text: wire.Text) -> None:
        """A player's clock is running, so never wait. Over the limit, only the opponent hears."""
        now = trio.current_time()
        if self._broadcasts.spend(0, now):
            self._send_chat(session.opponent_of(user).name, wire.Chat(user.name, "", text))
        else:
            self._broadcasts.spend(len(self._users), now)
            self._say(user, "", text)

    def _answer(self, user: User, request: wire.Request) -> None:
        match request:
            case wire.ClientError():
                pass
            case wire.Login() | wire.Malformed(command="LOGIN") if user.name:
                raise Refusal(Code.ALREADY_LOGGED_IN)
            case wire.Login(name):
                self._log_in(user, name)
            case wire.Malformed(command, code) if user.name or command in (None, "LOGIN"):
                raise Refusal(code)
            case _ if not user.name:
                raise Refusal(Code.NOT_LOGGED_IN)
            case wire.Logout():
                self._log_out(user)
            case wire.Say("", text) if user.session:
                self._say_in_game(user, user.session, text)
            case wire.Say(recipient, text):
                self._say(user, recipient, text)
            case wire.CreateGame(setup, password):
                self._create(user, setup, password)
            case wire.Cancel(game):
                self._cancel(user, game)
            case wire.Join(game, password):
                self._join(user, game, password)
            case wire.GetGames():
                self._list_games(user)
            case wire.Place() | wire.Move() | wire.Shoot() | wire.Abort() if user.session:
                user.session.act(user, request)
            case _:
                raise Refusal(Code.NOT_IN_GAME)

    def _log_in(self, user: User, name: str) -> None:
        if name in self._users or name.strip() == HOUSE:
            raise Refusal(Code.NAME_TAKEN)
        user.name = name
        self._users[name] = user
        self._list_games(user)

    def _log_out(self, user: User) -> None:
        self._users.pop(user.name, None)
        if user.offer:
            self._cancel(user, None)
        if user.session:
            user.session.leave(user)
        user.name = ""

    def _list_games(self, user: User) -> None:
        user.tell(wire.Games(tuple(offer.listing for offer in self._offers.values())))

    def _say(self, user: User, recipient: str, text: wire.Text) -> None:
        chat = wire.Chat(user.name, recipient, text)
        if not recipient:
            self._tell_all(chat, but=user)
        elif recipient in self._users or (recipient == HOUSE and self._context.house):
            self._send_chat(recipient, chat)
        else:
            raise Refusal(Code.NO_SUCH_USER)

    def _send_chat(self, name: str, chat: wire.Chat) -> None:
        if name != HOUSE:
            self._users[name].connection.offer(wire.encode(chat), chat)

    def _create(self, user: User, setup: Setup, password: Secret | None) -> None:
        if user.session:
            raise Refusal(Code.ALREADY_STARTED)
        if user.offer or self._full():
            raise Refusal(Code.TOO_MANY_GAMES)
        offer = self._open(user, setup, password)
        user.assign(offer)
        if self._context.house and not password:
            house = House(setup, self._context.random)
            offer.house_timer.set(self._house_wait, partial(self._start, offer, house))

    def _cancel(self, user: User, game: int | None) -> None:
        offer = user.offer
        if not offer or game not in (None, offer.listing.game):
            raise Refusal(Code.NO_SUCH_GAME)
        user.assign()
        self._withdraw(offer)

    def _join(self, user: User, game: int, password: Secret | None) -> None:
        if user.session or game in self._sessions:
            raise Refusal(Code.ALREADY_STARTED)
        offer = self._offers.get(game)
        if not offer:
            raise Refusal(Code.NO_SUCH_GAME)
        if user.offer:
            raise Refusal(Code.ILLEGAL_JOIN)
        if offer.password and not password:
            raise Refusal(Code.PASSWORD_REQUIRED)
        if offer.password and password and not offer.password.matches(password):
            raise Refusal(Code.WRONG_PASSWORD)
        self._start(offer, user)

    def _interrupt_games(self) -> None:
        for session in list(self._sessions.values()):
            session.interrupt()

    def _full(self) -> bool:
        """The house bot's waiting game is not counted."""
        return len(self._offers) + len(self._sessions) - bool(self._house_offer) >= self._max_games

    def _open(self, creator: Seat, setup: Setup, password: Secret | None) -> Offer:
        game = next(n for n in self._ids if n not in self._offers and n not in self._sessions)
        listing = wire.OpenGame(game, creator.name, setup, locked=password is not None)
        self._offers[game] = offer = Offer(listing, creator, password, Timer(self._context))
        self._tell_all(listing)
        return offer

    def _withdraw(self, offer: Offer) -> None:
        del self._offers[offer.listing.game]
        offer.house_timer.clear()
        if offer is self._house_offer:
            self._house_offer = None
        self._tell_all(wire.DeleteGame(offer.listing.game))
        self._offer_house_game()

    def _start(self, offer: Offer, joiner: Seat) -> None:
        game, seats = offer.listing.game, (offer.creator, joiner)
        users = [seat for seat in seats if isinstance(seat, User)]

        def end_session() -> None:
            del self._sessions[game]
            for user in users:
                user.assign()
            self._offer_house_game()

        self._sessions[game] = session = Session(
            self._context, offer.listing.setup, seats, end_session
        )
        for user in users:
            user.assign(session=session)
        self._withdraw(offer)

    def _offer_house_game(self) -> None:
        if self._context.house and not self._house_offer and not self._full():
            house = House(HOUSE_SETUP, self._context.random)
            self._house_offer = self._open(house, HOUSE_SETUP, None)

    def _tell_all(self, broadcast: wire.Broadcast, but: User | None = None) -> None:
        data = wire.encode(broadcast)
        for user in self._users.values():
            if user is not but:
                user.connection.offer(data, broadcast)


async def host(context: HostContext, *, max_games: int, house_wait: float) -> None:
    await context.listen(Lobby(context, max_games, house_wait).handle)
