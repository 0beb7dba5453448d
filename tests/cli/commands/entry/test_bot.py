import os
import pty
import re
import signal
import socket

import pytest

from tests.support.command import blottleships, running


def ask(connection, line):
    connection.sendall(line + b"\n")
    with connection.makefile("rb") as replies:
        return replies.readline()


def test_it_plays_on_standard_input_and_output(tmp_path):
    done = blottleships("bot", "hunter", cwd=tmp_path, input="hello\nwho\ngoodbye\n")
    assert done.stdout == "ready 'PLAYER-VERSION-1.0'\niam 'Hunter'\n"


def test_it_answers_the_messages_that_it_suggests_to_a_person(tmp_path):
    keyboard, terminal = pty.openpty()
    with running("bot", "hunter", cwd=tmp_path, stdin=terminal) as bot:
        suggested = re.search(r"Try: (.*)\.", bot.stderr.readline())[1]
        os.write(keyboard, suggested.replace(", ", "\n").encode() + b"\n")
        assert [line.split()[0] for line in bot.stdout] == ["ready", "iam", "ok", "shoot"]
        assert bot.wait(60) == 0
    os.close(keyboard)
    os.close(terminal)


def test_it_serves_several_at_once_and_outlives_a_bad_one(tmp_path):
    with running("bot", "random", "--listen", 0, cwd=tmp_path) as bot:
        host, port = bot.stdout.readline().split()[-1].split(":")
        assert host == "127.0.0.1"

        def connect():
            return socket.create_connection((host, int(port)), timeout=60)

        with connect() as first, connect() as second:
            assert ask(second, b"who") == ask(first, b"who") == b"iam 'Random'\n"
            assert ask(first, b"GET / HTTP/1.1") == b""
            assert ask(second, b"goodbye") == b""
        with connect() as third:
            assert ask(third, b"game begin") == b"ok\n"
            taken = blottleships("bot", "random", "--listen", port, cwd=tmp_path, status=1)
            assert "in use" in taken.stderr
            bot.send_signal(signal.SIGINT)
            assert bot.wait(60) == 130


def test_a_unix_socket_replaces_only_an_abandoned_one_and_is_tidied_away(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes").write_text("keep")
    blottleships("bot", "random", "--listen", "unix:notes", cwd=tmp_path, status=1)
    assert (tmp_path / "notes").read_text() == "keep"
    with socket.socket(socket.AF_UNIX) as abandoned:
        abandoned.bind("bot.sock")
    with running("bot", "target", "--listen", "unix:bot.sock", cwd=tmp_path) as bot:
        assert bot.stdout.readline() == "target is listening on unix:bot.sock\n"
        blottleships("bot", "random", "--listen", "unix:bot.sock", cwd=tmp_path, status=1)
        with socket.socket(socket.AF_UNIX) as connection:
            connection.connect("bot.sock")
            assert ask(connection, b"who") == b"iam 'Target'\n"
        bot.terminate()
        assert bot.wait(60) == 130
    assert not (tmp_path / "bot.sock").exists()


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [(["huntr"], "Did you mean 'hunter'?"), (["hunter", "--listen", "70000"], "0 to 65535")],
)
def test_bad_arguments_are_named(tmp_path, arguments, complaint):
    assert complaint in blottleships("bot", *arguments, cwd=tmp_path, status=2).stderr
