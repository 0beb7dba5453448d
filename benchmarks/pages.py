"""What the pages cost: building a large site, and a crowd watching a run.

Usage: python benchmarks/pages.py [site] [viewers]
       python benchmarks/pages.py against OTHER

With no argument it measures `site` and `viewers`, in about a quarter of an hour. `against` takes a
minute or two, and compares a build with that of OTHER, an earlier release's `blottleships`.
"""

import resource
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from itertools import cycle, islice
from pathlib import Path
from statistics import median
from urllib.parse import urlsplit

import trio
from runs import BLOTTLESHIPS, query, timed, timed_run, write_settings

VIEWERS = 200
POLL_SECONDS = 2


def arrange(folder, count):
    samples = islice(cycle(("random", "hunter", "density")), count)
    bots = {f"{sample}{n}": {"sample": sample} for n, sample in enumerate(samples)}
    write_settings(folder, bots, games=10, draws=True)


def site(folder):
    arrange(folder, 100)
    whole = timed_run(folder)
    shutil.rmtree(folder / "reports")
    build = timed([*BLOTTLESHIPS, "report"], folder)
    playing = whole.seconds - build.seconds
    sizes = [page.stat().st_size / 1e6 for page in (folder / "reports").rglob("*.html")]
    print(f"{query(folder, 'select count(*) from games')[0]:,} games, played in {playing:.0f} s")
    print(f"Building / playing: {build.seconds / playing:.3f} ({build.seconds:.1f} s)")
    print(f"Peak memory: {build.megabytes:.0f} MB")
    print(f"{len(sizes):,} pages, {sum(sizes):.0f} MB; the largest is {max(sizes):.2f} MB")


def against(folder, other):
    arrange(folder, 24)
    timed([other, "run"], folder)

    def build(command):
        shutil.rmtree(folder / "reports")
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        timed([*command, "report"], folder)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before

    theirs, ours = map(
        median, zip(*((build([other]), build(BLOTTLESHIPS)) for _ in range(7)), strict=True)
    )
    print(f"CPU to build the pages of 24 bots, ours / the other's: {ours / theirs:.2f}", end=" ")
    print(f"({ours:.2f} s, {theirs:.2f} s)")


async def view(port, number, answers):
    """Poll as a browser does. One in ten never reads, and one in ten hangs up at once."""
    page = ("index", "screen")[number % 2]
    request = (
        f"GET /runs/1/{page}.html HTTP/1.1\r\n"
        "Host: localhost\r\nAccept-Encoding: gzip\r\nConnection: close\r\n\r\n"
    )
    await trio.sleep(POLL_SECONDS * number / VIEWERS)
    while True:
        with suppress(OSError, trio.BrokenResourceError):
            async with await trio.open_tcp_stream("127.0.0.1", port) as stream:
                await stream.send_all(request.encode())
                if number % 10 == 0:
                    stream.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
                    await trio.sleep_forever()
                if number % 10 != 1:
                    answers.append(b"".join([data async for data in stream])[9:12])
        await trio.sleep(POLL_SECONDS)


async def watched_run(folder, crowd):
    """Seconds, and pages served."""
    command = [*BLOTTLESHIPS, "run", "--live", "--port", "0"]
    began, answers = time.perf_counter(), []
    run = await trio.lowlevel.open_process(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    )
    said = (await run.stderr.receive_some()).decode()
    port = urlsplit(said[said.index("http://") :].split()[0]).port
    async with trio.open_nursery() as nursery:
        for number in range(crowd):
            nursery.start_soon(view, port, number, answers)
        if await run.wait():
            sys.exit("The run failed.")
        nursery.cancel_scope.cancel()
    return time.perf_counter() - began, answers.count(b"200")


def viewers(folder):
    rounds = []
    for turn in range(3):
        for crowd in (0, VIEWERS):
            arrange(place := folder / f"{turn}-{crowd}", 24)
            rounds.append(trio.run(watched_run, place, crowd))
    alone, watched = (median(seconds for seconds, _ in rounds[start::2]) for start in (0, 1))
    served = median(pages for _, pages in rounds[1::2])
    print(f"A run with {VIEWERS} viewers / with none: {watched / alone:.2f}", end=" ")
    print(f"({watched:.1f} s, {alone:.1f} s; {served:,} pages served)")


if __name__ == "__main__":
    parts = {"site": site, "viewers": viewers}
    if len(sys.argv) == 3 and sys.argv[1] == "against":
        with tempfile.TemporaryDirectory() as scratch:
            sys.exit(against(Path(scratch), sys.argv[2]))
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    for part in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[part](Path(scratch))
