import signal
import socket

from tests.support.command import exported
from tests.support.hosting import host_command


def join(port, name):
    client = socket.create_connection(("127.0.0.1", port), timeout=60)
    client.sendall(f"L{name}\nChouse\nS99\n".encode())
    return client


def test_a_game_reaches_the_ladder_and_stopping_the_host_costs_nobody(tmp_path):
    options = "--house", "--trace", "--dialect", "cranston", "--hit-points", 9, "--damage", 10
    with host_command("jgp", *options, "--seed", 1, cwd=tmp_path) as (process, port):
        with join(port, "ada") as ada, ada.makefile("rb") as lines:
            heard = []
            for line in lines:
                heard.append(line)
                if line == b"T8\n":
                    ada.sendall(b"P00\n")
        assert heard[1:5] == [b"Ahouse\n", b"N0\n", b"Bhouse\n", b"T8\n"] and heard[-1] == b"O0\n"
        with join(port, "bob") as bob, bob.makefile("rb") as lines:
            assert b"T8\n" in lines
            process.send_signal(signal.SIGINT)
            _, trace = process.communicate(timeout=60)
    assert "#1 < Scan(square=(0, 0))" in trace
    matches = exported(tmp_path)["matches"]
    assert [(m["bots"], m["winner"], m["games"][0]["reason"]) for m in matches] == [
        (["ada", "house"], "house", "sunk"),
        (["bob", "house"], None, "interrupted"),
    ]
