"""Who is logged in, their chat, and the list of games."""

import itertools
from dataclasses import dataclass
from functools import partial

from blottleships.hosts.battleship_plus import messages as m
from blottleships.hosts.battleship_plus.codes import Code, Refusal
from blottleships.hosts.battleship_plus.fleets import Setup
from blottleships.hosts.battleship_plus.house import HOUSE_SETUP
from blottleships.hosts.battleship_plus.session import HouseSeat, Seat, Session
from blottleships.hosts.battleship_plus.wire import encode
from blottleships.hosts.connection import Connection
from blottleships.hosts.context import HostContext
from blottleships.hosts.games import HOUSE
from blottleships.hosts.secret import Secret
from blottleships.hosts.timer import Timer


@dataclass(eq=False)
class User:
    connection: Connection
    name: str = ""
    """Empty until logged in."""
    offer: "Offer | None" = None
    session: Session | None = None

    def tell(self, reply: m.Reply) -> None:
        self.connection.send(encode(reply), reply)

    def assign(self, offer: "Offer | None" = None, session: Session | None = None) -> None:
        self.offer, self.session = offer, session
        self.connection.in_game = bool(offer or session)


@dataclass(eq=False)
class Offer:
    """A game that is waiting for its second player."""

    listing: m.OpenGame
    creator: Seat
    password: Secret | None
    house_timer: Timer


class Lobby:
    def __init__(self, context: HostContext, max_games: int, house_wait: float) -> None:
        self.users: dict[str, User] = {}
        self._sessions: dict[int, Session] = {}
        self._context = context
        self._max_games = max_games
        self._house_wait = house_wait
        self._offers: dict[int, Offer] = {}
        self._ids = itertools.cycle(range(1, 1 << 16))
        self._house_offer: Offer | None = None
        self._offer_house_game()

    def log_in(self, user: User, name: str) -> None:
        if name in self.users or name.strip() == HOUSE:
            raise Refusal(Code.NAME_TAKEN)
        user.name = name
        self.users[name] = user
        self.list_games(user)

    def log_out(self, user: User) -> None:
        self.users.pop(user.name, None)
        if user.offer:
            self.cancel(user, None)
        if user.session:
            user.session.leave(user)
        user.name = ""

    def list_games(self, user: User) -> None:
        user.tell(m.Games(tuple(offer.listing for offer in self._offers.values())))

    def say(self, user: User, recipient: str, text: m.Text) -> None:
        chat = m.Chat(user.name, recipient, text)
        if not recipient:
            self._tell_all(chat, but=user)
        elif recipient in self.users or (recipient == HOUSE and self._context.house):
            self.tell(recipient, chat)
        else:
            raise Refusal(Code.NO_SUCH_USER)

    def tell(self, name: str, chat: m.Chat) -> None:
        if name != HOUSE:
            self.users[name].connection.offer(encode(chat), chat)

    def create(self, user: User, setup: Setup, password: Secret | None) -> None:
        if user.session:
            raise Refusal(Code.ALREADY_STARTED)
        if user.offer or self._full():
            raise Refusal(Code.TOO_MANY_GAMES)
        offer = self._open(user, setup, password)
        user.assign(offer)
        if self._context.house and not password:
            house = HouseSeat(setup, self._context.random)
            offer.house_timer.set(self._house_wait, partial(self._start, offer, house))

    def cancel(self, user: User, game: int | None) -> None:
        offer = user.offer
        if not offer or game not in (None, offer.listing.game):
            raise Refusal(Code.NO_SUCH_GAME)
        user.assign()
        self._withdraw(offer)

    def join(self, user: User, game: int, password: Secret | None) -> None:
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

    def interrupt_games(self) -> None:
        for session in list(self._sessions.values()):
            session.interrupt()

    def _full(self) -> bool:
        """The house's waiting game takes no player's place."""
        return len(self._offers) + len(self._sessions) - bool(self._house_offer) >= self._max_games

    def _open(self, creator: Seat, setup: Setup, password: Secret | None) -> Offer:
        game = next(n for n in self._ids if n not in self._offers and n not in self._sessions)
        listing = m.OpenGame(game, creator.name, setup, locked=password is not None)
        self._offers[game] = offer = Offer(listing, creator, password, Timer(self._context))
        self._tell_all(listing)
        return offer

    def _withdraw(self, offer: Offer) -> None:
        del self._offers[offer.listing.game]
        offer.house_timer.clear()
        if offer is self._house_offer:
            self._house_offer = None
        self._tell_all(m.DeleteGame(offer.listing.game))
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
            house = HouseSeat(HOUSE_SETUP, self._context.random)
            self._house_offer = self._open(house, HOUSE_SETUP, None)

    def _tell_all(self, broadcast: m.Broadcast, but: User | None = None) -> None:
        data = encode(broadcast)
        for user in self.users.values():
            if user is not but:
                user.connection.offer(data, broadcast)
