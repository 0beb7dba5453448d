"""`run --cluster`, with workers that cannot see the coordinator's folder."""

import os
import re
import socket
import tempfile
from pathlib import Path

import psutil
import pytest

from blottleships.entries.discover.folder import load_tournament
from blottleships.entries.prepare.pipeline import prepare
from blottleships.store.matches import stream_matches
from blottleships.store.runs import find_run
from blottleships.store.sqlite.database import open_database
from blottleships.tournament.cluster.coordinator_side import open_cluster
from tests.support.classic import write_classic
from tests.support.command import blottleships, running
from tests.support.dask_cluster import scheduler, worker
from tests.support.kit import python2
from tests.support.mocks import listening, order_for
from tests.support.settings import write
from tests.support.system import free_port, wait_until

# Its bio says where it is and what its argument holds. Its shots follow from its seed.
# On a machine called `doomed` it stalls.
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
  fire*) case "$PWD" in */doomed/*) sleep 170;; esac
         shot=$(((shot + 5) % 72)); echo "shoot $((shot % 6)) $((shot / 6))";;
  goodbye*) exit;;
  *) echo ok;;
esac; done
"""
PYTHON_BOT = """from blottlebots import run, samples

run(samples.load("hunter"))
"""
PYTHON_2_BOT = """import os, sys

SHIPS = dict(destroyer="0 0", cruiser="1 0", battleship="2 0", hovercraft="0 5", carrier="3 7")
shot = 0
while True:
    words = raw_input().split()
    if words[0] == "hello":
        print "ready PLAYER-VERSION-1.0"
    elif words[0] == "who":
        print "iam old"
    elif words[0] == "describe":
        print "bio '%d:%s'" % (sys.version_info[0], os.getcwd())
    elif words[-1] in SHIPS:
        print "place", words[-1], SHIPS[words[-1]], 0
    elif words[0] == "fire":
        shot = (shot + 1) % 72
        print "shoot", shot % 6, shot / 6
    elif words[0] == "goodbye":
        break
    else:
        print "ok"
    sys.stdout.flush()
"""
MATCH_SETTINGS = "[tournaments.t]\ngames = 2\nseed = 7\nmove_time = 160\nstart_time = 160\n"


FOUR_BOTS = "".join(f'[bots.{key}]\ndirectory = "ada"\ncommand = "./bot"\n' for key in "abcd")


@pytest.fixture
def event(cluster):
    folder = Path(tempfile.mkdtemp(dir=cluster.events), "the évent")
    write(folder / "ada" / "bot", BOT, executable=True)
    return folder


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


def most_at_once(cluster):
    """The most jobs that the workers have held, from its own log."""
    log = cluster.client.run_on_scheduler(
        lambda dask_scheduler: [tuple(step[:3]) for step in dask_scheduler.transition_log]
    )
    held, most = set(), 0
    for key, _, state in log:
        if key.startswith("play-"):
            (held.add if state == "processing" else held.discard)(key)
            most = max(most, len(held))
    return most


def test_two_machines_play_the_same_games_as_one(cluster, event):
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
        {MATCH_SETTINGS}entries = "entries"
        """,
    )
    blottleships("run", "--workers", 1, cwd=event)
    local = games(event)
    cluster.client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.transition_log.clear())
    done = blottleships("run", "--workers", 1, "--cluster", cluster.address, cwd=event)
    assert games(event) == local
    assert "worker" not in done.stderr.partition("Warning")[2] and "this machine" not in done.stderr
    assert len(local) >= 20
    # Two for each worker's thread.
    assert 2 <= most_at_once(cluster) <= 4

    # Every match was on a worker, in the sandbox, and with its data.
    where = bios(event, "ada") | bios(event, "built")
    assert {host for host, _, _ in where} == {"sandbox"}
    assert {folder.partition("/blottleships/")[0] for _, folder, _ in where} == {
        *map(str, cluster.machines)
    }
    assert {data for _, _, data in bios(event, "ada")} == {"openings"}
    # Each build leaves a different stamp.
    builds = bios(event, "built")
    assert len(builds) == len({folder for _, folder, _ in builds})


def test_a_race_plays_the_same_games_on_a_cluster_from_a_folder_that_is_not_utf8(cluster, event):
    event = event.rename(event.with_name("caf\udce9"))
    write(event / "ada" / "donn\udce9es", "openings")
    race = 'format = "race"\nmax_games = 40\n'
    write(event / "tournaments.toml", FOUR_BOTS + MATCH_SETTINGS + race)
    blottleships("run", "--workers", 1, cwd=event)
    local = games(event)
    blottleships("run", "--workers", 1, "--cluster", cluster.address, cwd=event)
    assert games(event) == local
    assert not any(faults for *_, faults in local)
    folders = {folder for key in "abcd" for _, folder, _ in bios(event, key)}
    assert all(folder.startswith(tuple(map(str, cluster.machines))) for folder in folders)


async def test_workers_play_the_files_and_the_program_that_were_chosen_here(cluster, event):
    write(event / "ada" / "data", "hashed")
    write(event / "entries" / "bob" / "main.sh", BOT.replace("${1:-/dev/null}", "data"))
    write(event / "entries" / "bob" / "data", "hashed")
    write(event / "entries" / "cy" / "train.py", "import sys\nsys.stdin.read()\nprint('hello')")
    write(event / "entries" / "cy" / "player.py", PYTHON_BOT)
    table = '[bots.ada]\ndirectory = "ada"\ncommand = "./bot data"\n'
    path = write(event / "tournaments.toml", f'{table}{MATCH_SETTINGS}entries = "entries"')
    settings, tournament = load_tournament(str(path), None)
    specs = await prepare(tournament.bots, settings, print)
    for data in event.glob("[ae]*/**/data"):
        data.write_text("edited")
    (event / "entries" / "cy" / "player.py").unlink()
    warnings, (ada, bob, cy) = [], specs
    async with open_cluster(
        cluster.address, tournament.bots, specs, settings, warnings.append
    ) as opened:
        played = [await opened.play(order_for(one, cy, games=1)) for one in (ada, bob)]
        # As in an arena, where a new version replaces the last.
        (bob,) = await prepare(tournament.bots[1:2], settings, print)
        await opened.add(tournament.bots[1], bob)
        played.append(await opened.play(order_for(bob, cy, games=1)))
    assert not warnings
    assert [record.introductions[0].bio.split(":")[2] for record in played] == [
        "hashed",
        "hashed",
        "edited",
    ]
    assert {record.introductions[1].iam for record in played} == {"Hunter"}


def test_a_plain_python_2_entry_keeps_its_interpreter_on_a_worker(event, tmp_path):
    python2()
    write(event / "entries" / "lone.py", PYTHON_2_BOT)
    write(event / "entries" / "folder" / "main.py", PYTHON_2_BOT)
    write(event / "tournaments.toml", f'{MATCH_SETTINGS}entries = "entries"')
    # As with pyenv, the first `python2` on the worker's PATH does not work.
    write(tmp_path / "shims" / "python2", "#!/bin/sh\nexit 127\n", executable=True)
    path, machine = f"{tmp_path / 'shims'}:{os.environ['PATH']}", tmp_path / "machine"
    with scheduler(tmp_path) as (_, address), worker(address, machine, event, PATH=path):
        blottleships("run", "--workers", 1, "--cluster", address, cwd=event)
    assert not any(faults for *_, faults in games(event))
    for key in ("lone", "folder"):
        ((version, folder),) = bios(event, key)
        assert version == "2" and folder.startswith(str(machine))


def test_a_killed_worker_loses_nothing_and_faults_no_bot(cluster, event, tmp_path):
    write(event / "tournaments.toml", FOUR_BOTS + MATCH_SETTINGS)
    blottleships("run", "--workers", 1, cwd=event)
    local = games(event)
    with worker(cluster.address, tmp_path / "doomed", event) as (process, _):
        cluster.client.wait_for_workers(3)
        with running("run", "--workers", 1, "--cluster", cluster.address, cwd=event) as run:
            stalled = wait_until(lambda: sleepers(process))
            process.kill()
            said = run.stderr.read()
            assert run.wait() == 0, said
    wait_until(lambda: not any(sleeper.is_running() for sleeper in stalled))
    assert "has left" in said
    assert games(event) == local
    assert not any(faults for *_, faults in local)
    assert not any(str(event) in folder for key in "abcd" for _, folder, _ in bios(event, key))


def sleepers(process):
    try:
        family = psutil.Process(process.pid).children(recursive=True)
        return [child for child in family if child.name() == "sleep"]
    except psutil.NoSuchProcess:
        return []


def test_persistent_bots_and_what_no_worker_can_run_stay_here(cluster, event):
    port = free_port()
    tools = event / "tools"
    write(tools / "rare", '#!/bin/sh\nexec sh "$@"\n', executable=True)
    write(event / "wrapped" / "start", "#!/bin/sh\nexec rare bot\n", executable=True)
    write(event / "wrapped" / "bot", BOT)
    write(event / "twin.sh", BOT)
    write(
        event / "tournaments.toml",
        f"""sandbox = "off"
        [bots.plain]
        directory = "ada"
        command = "./bot"
        [bots.twin]
        command = "sh twin.sh"
        [bots.needy]
        directory = "ada"
        command = "rare bot"
        [bots.wrapped]
        directory = "wrapped"
        command = "./start"
        [bots.learner]
        directory = "ada"
        command = "./bot"
        lifetime = "tournament"
        [bots.lab]
        connect = "127.0.0.1:{port}"
        {MATCH_SETTINGS.replace("games = 2", "games = 1")}""",
    )
    env = os.environ | {"PATH": f"{tools}:{os.environ['PATH']}"}
    with listening(port):
        done = blottleships("run", "--workers", 1, "--cluster", cluster.address, cwd=event, env=env)
    assert "cannot run 'needy'" in done.stderr and "'rare'" in done.stderr
    assert "No worker can run 'wrapped'" in done.stderr
    assert not any(faults for *_, faults in games(event))
    assert len(records(event)) == 15
    away = [
        (record.result.pairing.bots, said.bio.split(":")[0])
        for record in records(event)
        for said in record.introductions
        if "/blottleships/entries/" in said.bio
    ]
    # The host's own name shows that the sandbox was off there too.
    assert away == [(("plain", "twin"), socket.gethostname())] * 2
    # The twin's folder is the organizer's, but only what the twin may see was sent.
    script = next(path for machine in cluster.machines for path in machine.rglob("twin.sh"))
    assert sorted(os.listdir(script.parent)) == ["tools", "twin.sh"]


def test_a_run_waits_for_workers_and_says_how_to_go_on_without_its_scheduler(event, tmp_path):
    write(event / "tournaments.toml", FOUR_BOTS + MATCH_SETTINGS)
    with (
        scheduler(tmp_path) as (process, address),
        running("run", "--workers", 1, "--cluster", address, cwd=event) as run,
    ):
        waiting = next(line for line in run.stderr if "Waiting for workers" in line)
        with worker(re.search("`dask worker (.*)`", waiting)[1], tmp_path / "doomed", event) as (
            late,
            _,
        ):
            wait_until(lambda: sleepers(late))
            process.kill()
            said = run.stderr.read()
            assert run.wait() == 1
    assert "was lost" in said and "--cluster" in said
    assert "Traceback" not in said
    assert "t (run 1)" in blottleships("run", cwd=event).stdout
