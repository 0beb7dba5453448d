"""`blottleships host`, over real sockets."""

import os
import resource
import signal
import socket
import sqlite3
import time
from contextlib import AsyncExitStack, closing
from functools import partial
from random import Random

import pytest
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

            async def connect():
                stream = await trio.open_tcp_stream("127.0.0.1", port)
                return await stack.enter_async_context(stream)

            ada, bob, deaf = [
                await bp.logged_in(await connect(), name) for name in ("<b>", "é", "x")
            ]
            await bp.seated(ada, bob, password=b"swordfish")
            await deaf.stream.send_all(bp.frame(bp.GET_GAMES) * 10_000)
            for seed in range(500):
                await (await connect()).send_all(Random(seed).randbytes(seed % 50))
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
        connect = partial(trio.open_tcp_stream, "127.0.0.1", port)
        one, two = PaddedClient(connect, 1), BareClient(connect, 2)
        await begin(one, two)
        async with AsyncExitStack() as stack, one.stream:
            for _ in range(500):
                await stack.enter_async_context(await connect())
            await relay(moves, one, two)
            await begin(BareClient(connect, 1, "tomb"), BareClient(connect, 2, "tomb"))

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


def start_a_game(port):
    connect = partial(trio.open_tcp_stream, "127.0.0.1", port)
    trio.run(begin, BareClient(connect, 1), BareClient(connect, 2))


def test_closing_the_terminal_stores_the_game_in_play_as_nobodys_loss(tmp_path):
    terminal, its_end = os.openpty()
    with host_command("graveyard", cwd=tmp_path, stderr=its_end) as (process, port):
        start_a_game(port)
        os.close(terminal)
        os.close(its_end)
        # The kernel sends one, and the shell another.
        process.send_signal(signal.SIGHUP)
        assert "undecided (interrupted)" in process.stdout.readline()
        stop(process, signal.SIGHUP)
    assert (tmp_path / "reports" / "index.html").exists()
    export = exported(tmp_path, "graveyard")
    assert len(export["matches"]) == 1
    assert [(row["played"], row["lost"]) for row in export["standings"]] == [(0, 0), (0, 0)]


def test_output_that_nobody_reads_holds_up_no_game(tmp_path):
    with host_command("graveyard", "--trace", cwd=tmp_path) as (process, port):
        process.stdout.close()
        with socket.create_connection(("127.0.0.1", port), timeout=60) as chatty:
            # Their trace is more than a pipe holds.
            chatty.sendall(b"A:1:crypt:pw\n" * 1500)
            with chatty.makefile("rb") as replies:
                assert replies.read(3000) == b"A\n" * 1500
        start_a_game(port)
        process.terminate()
        assert process.wait(120) == 130
    assert len(exported(tmp_path, "graveyard")["matches"]) == 1


def test_under_nohup_a_host_plays_on(tmp_path):
    nohup = partial(signal.signal, signal.SIGHUP, signal.SIG_IGN)
    with host_command("graveyard", cwd=tmp_path, preexec_fn=nohup) as (process, port):
        process.send_signal(signal.SIGHUP)
        time.sleep(0.3)
        start_a_game(port)
        assert "Game 1" in stop(process, signal.SIGTERM)


@pytest.mark.parametrize("gives_up", [False, True])
def test_a_host_that_stops_while_the_database_is_locked_says_so(tmp_path, gives_up):
    with (
        host_command("graveyard", cwd=tmp_path) as (process, port),
        closing(sqlite3.connect(tmp_path / "blottleships.db", timeout=60)) as other,
    ):
        other.execute("BEGIN IMMEDIATE")
        start_a_game(port)
        process.send_signal(signal.SIGINT)
        assert any("Waiting to store 1 game" in line for line in process.stderr)
        process.send_signal(signal.SIGINT) if gives_up else other.rollback()
        out, err = process.communicate(timeout=120)
    assert ("Not recorded: 1 game" in err, "Game 1" in out) == (gives_up, not gives_up)


def test_arguments_and_folders_that_are_not_utf8_stop_nothing(tmp_path):
    (folder := tmp_path / "caf\udce9").mkdir()
    with host_command("graveyard", cwd=folder) as (process, port):
        start_a_game(port)
        assert "Game 1" in stop(process, signal.SIGINT)
    assert (folder / "reports" / "index.html").exists()
    for flags in (["--bind"], ["--name"], ["--discover", "--bind"]):
        blottleships("host", "schiffeversenken", *flags, "..\udce9", cwd=folder, status=2)


def test_a_port_in_use_is_a_clear_error(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = blottleships("host", "graveyard", "--port", port, cwd=tmp_path, status=1)
    assert f"Cannot listen on 127.0.0.1:{port}: the port is in use" in done.stderr


def test_an_unknown_protocol_gets_a_hint(tmp_path):
    done = blottleships("host", "battleship", cwd=tmp_path, status=2)
    assert "Did you mean 'battleship-plus'?" in done.stderr
