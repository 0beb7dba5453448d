"""`run --cluster`, with workers that cannot see the coordinator's folder."""

import os
import socket
import sys

import psutil
import pytest
import trio

from blottleships.config.load import load_tournament
from blottleships.errors import BlottleshipsError, SettingsError
from blottleships.store.database import open_database
from blottleships.store.matches import stream_matches
from blottleships.store.runs import find_run
from blottleships.tournament.cluster import open_cluster
from blottleships.tournament.cluster import scheduler as scheduler_module
from blottleships.version import __version__
from tests.support.classic import write_classic
from tests.support.command import blottleships, running
from tests.support.dask_cluster import scheduler, worker
from tests.support.settings import TWO_BOTS, write
from tests.support.system import free_port, wait_until

# Its bio says where it is and what its argument holds. Its shots follow from its seed.
BOT = r"""#!/bin/sh
shot=$((1$(printf %s "$BLOTTLESHIPS_SEED" | tail -c 3) % 72))
while read -r word rest; do case "$word $rest" in
  hello*) echo "ready PLAYER-VERSION-1.0";;
  who*) echo "iam shell";;
  describe*) echo "bio '$(uname -n):$PWD:$(cat "${1:-/dev/null}")'";;
  *destroyer) echo "place $rest 0 0 0";;
  *cruiser) echo "place $rest 1 0 0";;
  *battleship) echo "place $rest 2 0 0";;
  *hovercraft) echo "place $rest 0 5 0";;
  *carrier) echo "place $rest 3 7 0";;
  fire*) case "$PWD:$STALL" in *doomed*:yes) sleep 170;; esac
         shot=$(((shot + 5) % 72)); echo "shoot $((shot % 6)) $((shot / 6))";;
  goodbye*) exit;;
  *) echo ok;;
esac; done
"""
TERMS = "[tournaments.t]\ngames = 2\nseed = 7\nmove_time = 160\nstart_time = 160\n"


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with scheduler(tmp_path_factory.mktemp("scheduler")) as (_, address):
        yield address


@pytest.fixture
def event(tmp_path):
    write(tmp_path / "the évent" / "ada" / "bot", BOT, executable=True)
    return tmp_path / "the évent"


def records(event):
    with open_database(str(event / "blottleships.db")) as database:
        return [match.record for match in stream_matches(database, find_run(database))]


def games(event):
    return [
        (record.result, game.first, game.fleets, game.shots, [f.reason for f in game.faults])
        for record in records(event)
        for game in record.games
    ]


def bios(event, bot):
    """Each (host name, folder, data) that the bot reported in a match."""
    return {
        tuple(said.bio.split(":"))
        for record in records(event)
        for key, said in zip(record.result.pairing.bots, record.introductions, strict=True)
        if key == bot and said
    }


def test_two_machines_play_the_same_games_as_one(address, event, tmp_path):
    write(event / "shared" / "book.txt", "openings")
    write(event / "entries" / "built" / "source", BOT)
    build = 'build = ["sh", "-c", "cp source bot; chmod +x bot; mktemp -u > stamp"]'
    write(event / "entries" / "built" / "bot.toml", f'command = "./bot stamp"\n{build}')
    write(event / "entries" / "broken" / "bot.toml", 'command = "./nothing"')
    write_classic(event / "entries" / "old.py")
    write(
        event / "tournaments.toml",
        f"""sandbox = "required"
        [bots.hunter]
        sample = "hunter"
        [bots.ada]
        directory = "ada"
        command = ["{event}/ada/bot", "{event}/shared/book.txt"]
        {TERMS}entries = "entries"
        """,
    )
    blottleships("run", cwd=event)
    local = games(event)
    machines = [tmp_path / "north", tmp_path / "south"]
    with worker(address, machines[0], event), worker(address, machines[1], event):
        done = blottleships("run", "--cluster", address, cwd=event)
    assert games(event) == local
    assert "orker" not in done.stderr
    assert len(local) >= 20

    # Every match was on a worker, in the sandbox, and with its data.
    where = bios(event, "ada") | bios(event, "built")
    assert {host for host, _, _ in where} == {"sandbox"}
    assert {folder.partition("/blottleships/")[0] for _, folder, _ in where} == {
        *map(str, machines)
    }
    assert {data for _, _, data in bios(event, "ada")} == {"openings"}
    # Each build leaves a different stamp.
    builds = bios(event, "built")
    assert len(builds) == len({folder for _, folder, _ in builds})


def test_a_late_worker_finishes_what_a_killed_one_began(address, event, tmp_path):
    bots = "".join(
        f'[bots.{key}]\ndirectory = "ada"\ncommand = "./bot"\nenv = {{ STALL = "{stall}" }}\n'
        for key, stall in (("a", "no"), ("b", "no"), ("c", "no"), ("d", "yes"))
    )
    write(event / "tournaments.toml", bots + TERMS)
    blottleships("run", cwd=event)
    local = games(event)
    with running("run", "--cluster", address, cwd=event) as run:
        assert any("Waiting for workers" in line for line in run.stderr)
        with worker(address, tmp_path / "doomed", event) as (process, _):
            family = psutil.Process(process.pid)
            stalled = wait_until(lambda: sleepers(family))
        wait_until(lambda: not any(sleeper.is_running() for sleeper in stalled))
        with worker(address, tmp_path / "late", event):
            said = run.stderr.read()
            assert run.wait() == 0, said
    assert "has gone" in said
    assert games(event) == local
    assert not any(faults for *_, faults in local)
    assert all("/late/" in folder for _, folder, _ in bios(event, "d"))


def sleepers(family):
    try:
        return [child for child in family.children(recursive=True) if child.name() == "sleep"]
    except psutil.NoSuchProcess:
        return []


def test_what_a_worker_lacks_is_never_charged_to_a_bot(address, event, tmp_path):
    tools = event / "tools"
    write(tools / "rare", '#!/bin/sh\nexec sh "$@"\n', executable=True)
    write(event / "wrapped" / "start", "#!/bin/sh\nexec rare bot\n", executable=True)
    write(event / "wrapped" / "bot", BOT)
    write(
        event / "tournaments.toml",
        f"""sandbox = "off"
        [bots.plain]
        directory = "ada"
        command = "./bot"
        [bots.twin]
        directory = "ada"
        command = "./bot"
        [bots.needy]
        directory = "ada"
        command = "rare bot"
        [bots.wrapped]
        directory = "wrapped"
        command = "./start"
        {TERMS}""",
    )
    env = os.environ | {"PATH": f"{tools}:{os.environ['PATH']}"}
    with worker(address, tmp_path / "bare", event):
        done = blottleships("run", "--cluster", address, cwd=event, env=env)
    assert "cannot run 'needy', at no cost to it: The program 'rare' is not" in done.stderr
    assert "No worker can run 'wrapped'" in done.stderr
    assert not any(faults for *_, faults in games(event))
    assert {folder for _, folder, _ in bios(event, "needy")} == {str(event / "ada")}
    on_worker = [host for host, folder, _ in bios(event, "plain") if "/bare/" in folder]
    assert on_worker == [socket.gethostname()]


async def opening(address, folder, top=""):
    """The error that opening the cluster gives."""
    settings, _ = load_tournament(
        str(write(folder / "tournaments.toml", f"{top}\n{TWO_BOTS}[tournaments.t]")), None
    )
    with pytest.raises(BlottleshipsError) as caught:
        async with open_cluster(address, [], [], settings, print):
            pass
    return caught.value


async def test_a_worker_without_our_version_is_refused(address, event, tmp_path):
    package = write(tmp_path / "path" / "blottleships" / "__init__.py", "").parent
    with worker(address, tmp_path / "odd", event, PYTHONPATH=str(package.parent)):
        assert "does not have blottleships" in str(await opening(address, event))
        write(package / "version.py", '__version__ = "0.1"')
        refusal = str(await opening(address, event))
    assert f"has blottleships 0.1. Install blottleships {__version__} there." in refusal


async def test_a_required_sandbox_holds_on_workers(address, event, tmp_path):
    with worker(address, tmp_path / "open", event, PATH="/nowhere"):
        refusal = str(await opening(address, event, 'sandbox = "required"'))
    assert 'sandbox = "required", but on the worker' in refusal
    assert "bwrap is not installed" in refusal


def test_losing_the_scheduler_is_an_error_that_says_how_to_go_on(event, tmp_path):
    write(event / "tournaments.toml", TWO_BOTS + TERMS)
    with (
        scheduler(tmp_path) as (process, address),
        running("run", "--cluster", address, cwd=event) as run,
    ):
        assert any("Playing" in line for line in run.stderr)
        process.kill()
        said = run.stderr.read()
        assert run.wait() == 1
    assert "was lost. Every finished match is stored" in said
    assert "Traceback" not in said


async def test_an_unreachable_scheduler_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(scheduler_module, "_KNOCK_TIME", 0.5)
    port = free_port()
    refusal = str(await opening(f"127.0.0.1:{port}", tmp_path))
    assert f"Cannot reach a Dask scheduler at tcp://127.0.0.1:{port}: Connection refused" in refusal


async def test_a_listener_that_is_no_scheduler_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(scheduler_module, "_GREETING_TIME", 1.0)

    async def hang_up(stream):
        await stream.aclose()

    async with trio.open_nursery() as nursery:
        listeners = await trio.open_tcp_listeners(0, host="127.0.0.1")
        nursery.start_soon(trio.serve_listeners, hang_up, listeners)
        refusal = await opening(f"127.0.0.1:{listeners[0].socket.getsockname()[1]}", tmp_path)
        nursery.cancel_scope.cancel()
    assert "did not answer as a Dask scheduler" in str(refusal)


@pytest.mark.parametrize(
    "text", ["http://127.0.0.1:1", "127.0.0.1:port", "127.0.0.1:99999", ":1", "tcp://[", "a b"]
)
async def test_a_malformed_address_is_a_usage_error(tmp_path, text):
    assert isinstance(await opening(text, tmp_path), SettingsError)


async def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    refusal = str(await opening(f"127.0.0.1:{free_port()}", tmp_path))
    assert "pip install 'blottleships[cluster]'" in refusal
