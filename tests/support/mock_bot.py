"""A bot with a flag for each misbehaviour. Arguments are KEY=VALUE:

at=TEXT    misbehave on a line that starts with this...
nth=N      ...but only the Nth such line (by default, on every one)
once=FILE  ...and only if this file does not exist yet
do=ACTION  one of the `do_` functions below, which may read more arguments
aim=best   hit the fleet below with every shot; `stuck` fires at one square; default seeded
one_line=N after N reads, take only the first line of each read
name=TEXT, log=FILE (all lines heard), listen=PORT or PATH, spelling=odd
"""

import os
import sys
import time

FLAGS = dict(argument.split("=", 1) for argument in sys.argv[1:])
FLEET = {
    "destroyer": "0 0 0",
    "cruiser": "1 0 0",
    "battleship": "2 0 0",
    "hovercraft": "0 6 0",
    "carrier": "6 6 0",
}
SHIP_SQUARES = [(x, y) for x in range(3) for y in range(x + 2)]
SHIP_SQUARES += [(1, 6), (0, 7), (1, 7), (2, 7), (0, 8), (2, 8)]
SHIP_SQUARES += [(7, 6), (7, 7), (7, 8), (6, 9), (7, 9), (8, 9)]
BOARD = [(x, y) for y in range(12) for x in range(12) if x < 6 or y >= 6]
SEED = int(os.environ.get("BLOTTLESHIPS_SEED", 0))


def write(data):
    os.write(1, data.encode(errors="surrogateescape"))


def hang():
    while True:
        time.sleep(60)


def do_exit(reply):
    print("my last words", file=sys.stderr)
    sys.exit(3)


def do_reply_and_exit(reply):
    os.close(0)
    write(reply)
    sys.exit(0)


def do_segfault(reply):
    os.kill(os.getpid(), 11)


def do_hang(reply):
    print("my last words", file=sys.stderr)
    hang()


def do_ignore(reply):
    pass


def do_loop(reply):
    while True:
        pass


def do_close_stdout(reply):
    os.close(1)
    hang()


def do_close_stdin(reply):
    os.close(0)
    write(reply)
    hang()


def do_stop_reading(reply):
    """Answer in step without reading, until the manager's writes have filled the pipe."""
    import fcntl
    import termios

    fcntl.fcntl(0, fcntl.F_SETPIPE_SZ, 4096)
    while True:
        for line in (reply, "ok\n", "ok\n"):
            before = fcntl.ioctl(0, termios.FIONREAD, b"1234")
            write(line)
            while fcntl.ioctl(0, termios.FIONREAD, b"1234") == before:
                time.sleep(0.0002)


def do_drip(reply):
    for character in reply:
        write(character)
        time.sleep(float(FLAGS["pause"]))


def do_endless(reply):
    while True:
        write("x" * 1000)


def do_binary(reply):
    os.write(1, b"\x00\xff\x1b[2J\x80\n")


def do_twice(reply):
    write(reply * 2)


def do_say(reply):
    write(FLAGS["text"] + "\n")


def do_flood_stderr(reply):
    for _ in range(int(FLAGS["megabytes"])):
        os.write(2, b"x" * (1 << 20))
    write(reply)


def do_eat(reply):
    eaten = []
    for _ in range(int(FLAGS["megabytes"])):
        eaten.append(b"x" * (1 << 20))
    hang()


def do_children(reply):
    """Leave daemons behind, in sessions of their own, that ignore SIGTERM as we now do."""
    import signal

    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    for _ in range(int(FLAGS.get("count", 2))):
        if os.fork() == 0:
            os.setsid()
            if os.fork() == 0:
                hang()
            os._exit(0)
        os.wait()
    write(reply)


def do_think(reply):
    until = time.process_time() + float(FLAGS["seconds"])
    while time.process_time() < until:
        pass
    write(reply)


def do_sleep(reply):
    time.sleep(float(FLAGS["seconds"]))
    write(reply)


def do_log(reply):
    print(f"heard with seed {SEED}", file=sys.stderr)
    write(reply)


def do_log_cores(reply):
    print(len(os.sched_getaffinity(0)), file=sys.stderr)
    write(reply)


def do_spin_threads(reply):
    import hashlib
    import threading

    # Key stretching runs outside the interpreter lock, so all sixteen really compete.
    for _ in range(16):
        arguments = ("sha256", b"", b"", 2**31 - 1)
        threading.Thread(target=hashlib.pbkdf2_hmac, args=arguments, daemon=True).start()
    write(reply)


def targets(game):
    if FLAGS.get("aim") == "stuck":
        return [(11, 11)] * 100_000
    if FLAGS.get("aim") == "best":
        return SHIP_SQUARES[:]
    return sorted(BOARD, key=lambda square: hash((SEED, game, square)))


def converse(lines):
    games = seen = 0
    for line in lines:
        if "log" in FLAGS:
            with open(FLAGS["log"], "a") as log:
                log.write(line)
        word, _, rest = line.strip().partition(" ")
        if word in ("goodbye", "error"):
            return
        if line == "game begin\n":
            games += 1
            to_shoot = targets(games)
        reply = {
            "hello": "ready 'PLAYER-VERSION-1.0'",
            "who": f"iam '{FLAGS.get('name', 'Mock')}'",
            "describe": f"bio 'seed {SEED}'",
            "where": f"place {rest} {FLEET.get(rest)}",
        }.get(word, "ok")
        if word == "fire":
            reply = "shoot {} {}".format(*to_shoot.pop())
        if FLAGS.get("spelling") == "odd":
            first, space, others = reply.partition(" ")
            reply = ("\ufeff" if word == "hello" else "\t") + f"'{first}'{space * 2}{others} \r"
        seen += (due := line.startswith(FLAGS.get("at", "\0")))
        if due and seen == int(FLAGS.get("nth", seen)) and first_time():
            globals()["do_" + FLAGS["do"]](reply + "\n")
        else:
            write(reply + "\n")


def first_lines(careful_reads):
    while data := os.read(0, 4096).decode():
        careful_reads -= 1
        yield from data.splitlines(keepends=True)[: None if careful_reads >= 0 else 1]


def first_time():
    try:
        os.mkdir(FLAGS["once"]) if "once" in FLAGS else None
    except FileExistsError:
        return False
    return True


def listen(address):
    import socket

    if address.isdigit():
        server = socket.create_server(("127.0.0.1", int(address)))
    else:
        server = socket.create_server(address, family=socket.AF_UNIX)
    while True:
        with server.accept()[0] as connection:
            os.dup2(connection.fileno(), 1)
            try:
                converse(connection.makefile())
            except (SystemExit, ConnectionError):
                pass
            finally:
                os.dup2(2, 1)


if __name__ == "__main__":
    if "listen" in FLAGS:
        listen(FLAGS["listen"])
    converse(first_lines(int(FLAGS["one_line"])) if "one_line" in FLAGS else sys.stdin)
    if FLAGS.get("do") == "children" and FLAGS.get("then") != "exit":
        hang()
