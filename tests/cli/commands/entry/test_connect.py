"""`connect` and the real `run`, on loopback."""

import os
import resource
import signal
import socket
import subprocess
from contextlib import ExitStack, suppress

import pytest
import trustme

from blottleships import read_results
from tests.support.command import blottleships, running
from tests.support.mocks import mock_command, processes_with, write_settings
from tests.support.submissions import shell_bot
from tests.support.system import free_port, wait_until

TOKENS = {"ada": "s3cret-of-ada", "bob": "s3cret-of-bob"}


def connecting(port, token, bot, *options, cwd):
    env = os.environ | {"BLOTTLESHIPS_TOKEN": token}
    return running("connect", f"127.0.0.1:{port}", *options, "--", *bot, cwd=cwd, env=env)


def read_until(process, text):
    """Its stderr, as far as a line with that text."""
    said = ""
    while text not in said:
        line = process.stderr.readline()
        assert line, said
        said += line
    return said


def finished(process, status=0):
    out, err = process.communicate(timeout=120)
    assert process.returncode == status and "Traceback" not in err, out + err
    return out + err


def telling_its_environment(file, command):
    return ("sh", "-c", f'env >> {file}; exec "$@"', "sh", *command)


def exported(folder):
    return read_results(config=folder)


def reasons(folder):
    return [[game["reason"] for game in match["games"]] for match in exported(folder)["matches"]]


def test_bots_connect_over_tls_and_their_tokens_are_left_nowhere(tmp_path):
    authority, port = trustme.CA(), free_port()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    certificate = authority.issue_cert("127.0.0.1")
    certificate.cert_chain_pems[0].write_to_path(tmp_path / "cert.pem")
    certificate.private_key_pem.write_to_path(tmp_path / "key.pem")
    bots = {
        "ada": {"token": TOKENS["ada"]},
        "bob": {"token_env": "BOB_TOKEN", "batch": True},
        "local": {
            "command": telling_its_environment("local.env", mock_command()),
            "build": ["sh", "-c", f"env > {tmp_path}/build.env"],
        },
    }
    write_settings(tmp_path, bots, listen=port, tls_certificate="cert.pem", tls_key="key.pem")
    best = telling_its_environment("remote.env", mock_command(aim="best"))
    with ExitStack() as stack:
        ada = stack.enter_context(
            connecting(port, TOKENS["ada"], best, "--ca", "ca.pem", cwd=tmp_path)
        )
        said = read_until(ada, "Waiting for the manager")
        env = os.environ | {"BOB_TOKEN": TOKENS["bob"]}
        manager = stack.enter_context(running("run", cwd=tmp_path, env=env))
        said += read_until(manager, "Waiting for bob.")
        for token, options, complaint in [
            ("s3cret-guess", ["--ca", "ca.pem"], "the token was refused"),
            (TOKENS["bob"], [], "connect with --tls"),
            (TOKENS["bob"], ["--tls"], "is not trusted"),
        ]:
            with connecting(port, token, best, *options, cwd=tmp_path) as refused:
                refusal = finished(refused, status=1)
            assert complaint in refusal
            said += refusal
        faulty = mock_command(at="fire", do="binary", once=tmp_path / "once")
        with connecting(port, TOKENS["bob"], faulty, "--ca", "ca.pem", cwd=tmp_path) as bob:
            said += finished(bob) + finished(manager) + finished(ada)
    assert "The tournament is over. Position: 1." in said
    export = exported(tmp_path)
    # Its fault cost one game, and it came back for the next.
    assert said.count("found a fault") == said.count("Reconnecting") == 1
    faults = [reason for match in reasons(tmp_path) for reason in match if reason != "sunk"]
    assert faults == ["protocol"]
    assert "s3cret" not in said + str(export)
    written = [path for path in tmp_path.rglob("*") if path.is_file()]
    names = {path.name for path in written}
    assert names >= {"blottleships.db", "index.html", "local.env", "build.env", "remote.env"}
    assert [path.name for path in written if b"s3cret" in path.read_bytes()] == ["tournaments.toml"]


def test_a_raw_socket_plays_and_loses_nothing_by_a_drop_between_matches(tmp_path):
    port = free_port()
    write_settings(
        tmp_path, {"ada": {"token": "t"}, "local": mock_command()}, listen=port, rounds=2
    )
    script = shell_bot("Ada", 0).replace("goodbye*|", '"match win") echo ok; exit ;; goodbye*|')
    with running("run", cwd=tmp_path) as manager:
        read_until(manager, "Waiting for ada")
        for _ in range(2):
            with socket.create_connection(("127.0.0.1", port)) as line:
                line.sendall(b"token t\n")
                subprocess.run(["sh", "-c", script], stdin=line, stdout=line, timeout=120)
        finished(manager)
    assert reasons(tmp_path) == [["sunk", "sunk"]] * 2


def test_a_thousand_idle_sockets_keep_nobody_out_within_256_files(tmp_path):
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2048), hard))
    port = free_port()
    write_settings(tmp_path, {"ada": {"token": "t"}, "local": mock_command()}, listen=port, games=3)
    bot = mock_command(aim="best", at="fire", do="exit", once=tmp_path / "once")

    def limit_files():
        resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))

    with running("run", cwd=tmp_path, preexec_fn=limit_files) as manager, ExitStack() as crowd:
        read_until(manager, "Waiting for ada")
        for number in range(1000):
            idle = crowd.enter_context(socket.create_connection(("127.0.0.1", port)))
            with suppress(ConnectionError):
                idle.sendall([b"", b"", b"token ", b"token wrong\n"][number % 4])
        with connecting(port, "t", bot, cwd=tmp_path) as ada:
            said = finished(ada)
        assert "The bot ended" in said and "Position: 1" in said
        finished(manager)
    assert reasons(tmp_path) == [["crash", "sunk", "sunk"]]


def test_a_bot_that_never_comes_loses_by_no_show(tmp_path):
    bots = {"ada": {"token": "t"}, "bob": {"token": "u"}}
    write_settings(tmp_path, bots, listen=0, wait=0, start_time="20ms")
    assert "Waiting for ada, bob." in blottleships("run", cwd=tmp_path).stderr
    assert set(reasons(tmp_path)[0]) == {"no-show"}


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGHUP])
def test_connect_outlasts_a_lost_manager_and_leaves_no_process_behind(tmp_path, stop):
    wrapped = ("sh", "-c", '"$@"; sleep 600', "sh", *mock_command(name=tmp_path))
    with socket.create_server(("127.0.0.1", 0)) as manager:
        manager.settimeout(60)
        with connecting(manager.getsockname()[1], "it's", wrapped, cwd=tmp_path) as ada:
            for ending in ("drop", "interrupt"):
                with manager.accept()[0] as line, line.makefile() as heard:
                    assert heard.readline() == "token 'it\\'s'\n"
                    line.sendall(b"hello\n")
                    assert heard.readline().startswith("ready")
                    # The command line of `connect` has the mark too.
                    assert len(processes_with(f"name={tmp_path}")) == 3
                    if ending == "interrupt":
                        ada.send_signal(stop)
                        assert "connection was lost" in finished(ada, status=130)
    wait_until(lambda: not processes_with(f"name={tmp_path}"))


@pytest.mark.parametrize(
    ("answer", "status", "expected"),
    [
        (b"goodbye\n", 0, "The tournament is over."),
        (b"HTTP/1.1 400 Bad Request\r\n\r\n", 1, "not a Blottleships tournament"),
        (b"hello\nerror 'a newer connection with the same token has taken over'\n", 1, "newer"),
    ],
    ids=["goodbye", "stranger", "replaced"],
)
def test_connect_stops_when_connecting_again_would_not_help(tmp_path, answer, status, expected):
    with socket.create_server(("127.0.0.1", 0)) as manager:
        manager.settimeout(60)
        port = manager.getsockname()[1]
        with (
            connecting(port, "t", mock_command(), cwd=tmp_path) as ada,
            manager.accept()[0] as line,
        ):
            line.sendall(answer)
            assert expected in finished(ada, status)


@pytest.mark.parametrize(
    ("arguments", "status", "expected"),
    [
        (["--", "hunter"], 2, "blottleships bot hunter"),
        (["--ca", "absent.pem", "--", "cat"], 2, "Cannot use --ca absent.pem"),
        (["--wait", "0", "--", "cat"], 1, "Connection refused"),
    ],
)
def test_connect_says_at_once_what_is_wrong(tmp_path, arguments, status, expected):
    address = f"127.0.0.1:{free_port()}"
    done = blottleships("connect", address, "--token", "t", *arguments, cwd=tmp_path, status=status)
    assert expected in done.stderr
