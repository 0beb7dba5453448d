"""`blottleships host`, over real sockets."""

import resource
import signal
import socket
from contextlib import AsyncExitStack
from functools import partial
from random import Random

import trio

from tests.support import battleship_plus as bp
from tests.support.command import blottleships, exported
from tests.support.graveyard import BareClient, PaddedClient, begin, relay, whole_game
from tests.support.hosting import host_command


def stop(process, signal_number):
    process.send_signal(signal_number)
    out, err = process.communicate(timeout=120)
    assert process.returncode == 130, err
    assert "A bug" not in (err or "")
    return out


def written(folder):
    return b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())


def test_a_battleship_plus_game_outlasts_a_crowd_garbage_and_a_client_that_never_reads(tmp_path):
    async def play(port):
        async with AsyncExitStack() as stack:

            async def dial():
                stream = await trio.open_tcp_stream("127.0.0.1", port)
                return await stack.enter_async_context(stream)

            ada, bob, deaf = [await bp.logged_in(await dial(), name) for name in ("<b>", "é", "x")]
            await bp.seated(ada, bob, password=b"swordfish")
            await deaf.stream.send_all(bp.frame(bp.GET_GAMES) * 10_000)
            for seed in range(500):
                await (await dial()).send_all(Random(seed).randbytes(seed % 50))
            first, second = await bp.placed(ada, bob)
            await bp.sink_all(first, second)
            return first.name

    with (
        (tmp_path / "trace").open("w") as trace,
        host_command("battleship-plus", "--trace", cwd=tmp_path, stderr=trace) as (process, port),
    ):
        winner = trio.run(play, port)
        assert stop(process, signal.SIGINT) == f"Game 1: <b> v é: {winner} won (sunk)\n"
    export = exported(tmp_path, "battleship-plus")
    assert [match["winner"] for match in export["matches"]] == [winner]
    assert (export["standings"][0]["bot"], export["standings"][0]["points"]) == (winner, 3)
    assert (tmp_path / "reports" / "index.html").exists()
    assert "< Join(game=1, password=***)" in (tmp_path / "trace").read_text()
    assert b"swordfish" not in written(tmp_path) and b"A bug" not in written(tmp_path)


def test_a_graveyard_game_outlasts_a_crowd_with_few_descriptors(tmp_path):
    moves, winner = whole_game()

    async def play(port):
        dial = partial(trio.open_tcp_stream, "127.0.0.1", port)
        one, two = PaddedClient(dial, 1), BareClient(dial, 2)
        await begin(one, two)
        async with AsyncExitStack() as stack, one.stream:
            for _ in range(500):
                await stack.enter_async_context(await dial())
            await relay(moves, one, two)
            await begin(BareClient(dial, 1, "tomb"), BareClient(dial, 2, "tomb"))

    few = partial(resource.setrlimit, resource.RLIMIT_NOFILE, (100, 100))
    (tmp_path / "other.toml").write_text('database = "other.db"')
    with host_command("graveyard", "-c", "other.toml", cwd=tmp_path, preexec_fn=few) as started:
        process, port = started
        trio.run(play, port)
        assert stop(process, signal.SIGTERM).splitlines() == [
            f"Game 1: crypt/1 v crypt/2: crypt/{winner + 1} won (no-moves)",
            "Game 2: tomb/1 v tomb/2: undecided (interrupted)",
        ]
    assert (tmp_path / "other.db").exists()
    assert b"swordfish" not in written(tmp_path)


def test_a_port_in_use_is_a_clear_error(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = blottleships("host", "graveyard", "--port", port, cwd=tmp_path, status=1)
    assert f"Cannot listen on 127.0.0.1:{port}: the port is in use" in done.stderr


def test_an_unknown_protocol_gets_a_hint(tmp_path):
    done = blottleships("host", "battleship", cwd=tmp_path, status=2)
    assert "Did you mean 'battleship-plus'?" in done.stderr
