"""`blottleships bot --listen` under bad input."""

import resource
import socket
from contextlib import ExitStack, contextmanager
from functools import partial

import pytest
import trio

from blottlebots import SHIPS, SQUARES
from tests.support.command import running
from tests.support.fuzzing import SEEDS, fuzz


@contextmanager
def listening(sample, folder, **options):
    """Yields the port. Afterwards the bot must still answer, and have printed no traceback."""
    with (
        (folder / "stderr").open("w") as stderr,
        running("bot", sample, "--listen", 0, cwd=folder, stderr=stderr, **options) as bot,
    ):
        yield (port := int(bot.stdout.readline().rpartition(":")[2]))
        with socket.create_connection(("127.0.0.1", port), timeout=60) as manager:
            manager.sendall(b"hello\n")
            assert manager.recv(100).startswith(b"ready")
    said = (folder / "stderr").read_text()
    assert "Traceback" not in said and "\x1b" not in said, said


def manager_script(random):
    lines = ["hello", "who", "describe", "match begin", "opponent 'it\\'s'", "game begin"]
    lines += [f"where {ship}" for ship in SHIPS]
    for x, y in random.sample(SQUARES, 3):
        lines += ["fire", f"outcome {x} {y} {random.choice(['hit', 'miss'])}", f"bombarded {x} {y}"]
    return [f"{line}\n".encode() for line in [*lines, "game win", "tournament 1", "goodbye"]]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("sample", "clients"), [("hunter", 120), ("target", 30), ("admiral", 10)])
def test_it_outlives_bad_input(tmp_path, sample, clients, seed):
    with listening(sample, tmp_path) as port:
        assert b"ready" in trio.run(fuzz, port, manager_script, seed, clients)


@pytest.mark.parametrize("files", [30, 1024])
def test_idle_sockets_do_not_keep_a_manager_out(tmp_path, files):
    limit = partial(resource.setrlimit, resource.RLIMIT_NOFILE, (files, files))
    with ExitStack() as idle, listening("random", tmp_path, preexec_fn=limit) as port:
        for _ in range(min(files + 10, 220)):
            idle.enter_context(socket.create_connection(("127.0.0.1", port)))
