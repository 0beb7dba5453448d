import pytest
from hypothesis import given
from hypothesis import strategies as st

from blottleships.protocol import requests
from blottleships.protocol.lines import ProtocolError
from blottleships.protocol.replies import Bio, Iam, Ok, Ready, Shoot, parse_reply
from blottleships.rules.board import square_at
from blottleships.rules.ships import Placement, Ship
from tests.support.advice import before_and_after

pytestmark = pytest.mark.quick

KINDS = [Ok, Ready, Iam, Bio, Placement, Shoot]


def test_the_example_conversation_of_the_specification():
    lose, game_end = requests.game_end(False, "example")
    name, bio = "A Blottleships Player", "Likes Pina Coladas and getting caught in the rain"
    other = "Another Blottleships Player"
    for request, sent, answer, meaning in [
        (requests.HELLO, "hello", "ready 'PLAYER-VERSION-1.0'", Ready("PLAYER-VERSION-1.0")),
        (requests.WHO, "who", f"iam '{name}'", Iam(name)),
        (requests.DESCRIBE, "describe", f"bio '{bio}'", Bio(bio)),
        (requests.TOURNAMENT_BEGIN, "tournament begin", "ok", Ok()),
        (requests.MATCH_BEGIN, "match begin", "ok", Ok()),
        (requests.opponent(other), f"opponent '{other}'", "ok", Ok()),
        (requests.GAME_BEGIN, "game begin", "ok", Ok()),
        (
            requests.WHERE[Ship.CRUISER],
            "where cruiser",
            "place cruiser 1 1 3",
            Placement(Ship.CRUISER, 1, 1, 3),
        ),
        (requests.FIRE, "fire", "shoot 4 4", Shoot(4, 4)),
        (requests.HIT[square_at(4, 4)], "outcome 4 4 hit", "ok", Ok()),
        (requests.BOMBARDED[square_at(5, 5)], "bombarded 5 5", "ok", Ok()),
        (lose, "lose", "ok", Ok()),
        (game_end, "game end", "ok", Ok()),
        (requests.match_end(False, "example"), "match end", "ok", Ok()),
        (requests.tournament_end(2, "example"), "tournament end", "ok", Ok()),
    ]:
        assert request.line == f"{sent}\n".encode()
        assert parse_reply(answer.encode(), request.expects) == meaning


def test_the_usual_replies_are_what_the_parser_would_give():
    assert len(requests.FIRE.usual) == 108
    for request in (requests.FIRE, requests.GAME_BEGIN):
        for line, reply in request.usual.items():
            assert parse_reply(line[:-1], request.expects) == reply


@pytest.mark.parametrize(
    ("line", "reply"),
    [
        (b"ready PLAYER-VERSION-1.0", Ready("PLAYER-VERSION-1.0")),
        (b"bio ''", Bio("")),
        (b"'shoot' '007' 11\r", Shoot(7, 11)),
    ],
)
def test_valid_oddities(line, reply):
    assert parse_reply(line, type(reply)) == reply


@pytest.mark.parametrize(
    ("line", "kind", "advice"),
    [
        ("", Ok, "a blank line"),
        (" \r", Ok, "a blank line"),
        ("OK", Ok, "lower case"),
        ("ok then", Ok, "nothing after"),
        ("error 'no'", Ok, "Only the manager"),
        ("ok", Shoot, "answers another message"),
        ("thinking...", Shoot, "write it to stderr"),
        ("ready ''", Ready, "only version"),
        ("ready 'MAKE-ME-AN-OFFER'", Ready, "only version"),
        ('ready "PLAYER-VERSION-1.0"', Ready, "not double quotes"),
        ("iam ''", Iam, "may not be empty"),
        ("iam Ada Lovelace", Iam, "single quotes around"),
        ('iam "Ada Lovelace"', Iam, "not double quotes"),
        ("iam ‘Ada Lovelace’", Iam, "not curly"),
        ("iam 'O'Brien'", Iam, "does not end properly"),
        ("iam 'Ada", Iam, "does not end properly"),
        ("bio", Bio, "string is missing"),
        ("shoot 1,2", Shoot, "2 values"),
        ("shoot -1 2", Shoot, "digits only"),
        ("shoot 1.0 2", Shoot, "digits only"),
        ("shoot ١ 2", Shoot, "digits only"),
        ("place Carrier 0 0 0", Placement, "destroyer, cruiser"),
    ],
)
def test_errors_say_how_to_fix_the_reply(line, kind, advice):
    with pytest.raises(ProtocolError, match=advice):
        parse_reply(line.encode(), kind)


WORDS = ["ok", "ready", "iam", "bio", "place", "shoot", "carrier", "1", "9" * 4000, "'", "\\", '"']
NEAR_MISSES = st.lists(st.sampled_from([*WORDS, "\x1c", "\xa0", "\x1b[2J"])).map(" ".join)


@given(st.binary() | NEAR_MISSES.map(lambda text: text.encode()[:4096]))
def test_any_line_is_a_reply_or_a_short_printable_error(line):
    for kind in KINDS:
        try:
            assert isinstance(parse_reply(line.replace(b"\n", b""), kind), kind)
        except ProtocolError as error:
            assert str(error).isprintable() or not str(error).isascii()
            assert len(str(error)) < 300


@pytest.mark.parametrize(
    ("kind", "reply", "advice"),
    [
        (Ok, "«OK¦ok»", "lower case"),
        (Ok, "ok« then¦»", "nothing after"),
        (Ok, "«shoot 1 1¦ok»", "answers another message"),
        (Iam, "iam «Two words¦'Two words'»", "Put single quotes"),
        (Iam, "iam «\"Two words\"¦'Two words'»", "not double quotes"),
        (Iam, "iam «‘Two words’¦'Two words'»", "not curly quotes"),
        (Iam, "iam 'Bob«¦\\»'s bot'", "for a ' inside"),
        (Shoot, "shoot «(1, 2)¦1 2»", "digits only"),
        (Shoot, "shoot 1«,¦ »2", "separated by spaces"),
        (Placement, "place «C¦c»ruiser 0 0 0", "lower case"),
    ],
)
def test_a_reply_is_accepted_after_the_change_that_is_advised(kind, reply, advice):
    mistaken, corrected = before_and_after(reply)
    with pytest.raises(ProtocolError, match=advice):
        parse_reply(mistaken.encode(), kind)
    assert isinstance(parse_reply(corrected.encode(), kind), kind)
