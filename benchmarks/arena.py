"""An arena while a whole class uses it, and while it is killed again and again.

One upload in ten is the Python starter, and is timed. The rest are the C starter, which takes
half as long to check.

python benchmarks/arena.py load [ENTRANTS [UPLOADS]]
python benchmarks/arena.py kills [KILLS]
"""

import csv
import http.client
import json
import random
import re
import ssl
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from importlib.resources import files
from pathlib import Path
from urllib.parse import urlsplit

import psutil
from runs import BLOTTLESHIPS, query

from blottleships.arena.client import ArenaClient
from blottleships.errors import BlottleshipsError

STARTER = (files("blottlebots") / "starters/python/bot.py").read_bytes()
C_STARTER = (files("blottlebots") / "starters/c/bot.c").read_bytes()
UPLOADERS = 2
SAMPLED_EVERY = 10
_SHOWN = set()


def set_up(folder, entrants):
    subprocess.run([*BLOTTLESHIPS, "init", "--arena"], cwd=folder, check=True, capture_output=True)
    names = [f"entrant {number}" for number in range(entrants)]
    printed = subprocess.check_output([*BLOTTLESHIPS, "invite", *names], cwd=folder, text=True)
    return {row["name"]: row["token"] for row in csv.DictReader(printed.splitlines())}


@contextmanager
def arena(folder):
    command = [*BLOTTLESHIPS, "arena", "--port", "0"]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True) as process:
        try:
            url = next(filter(None, (re.search(r"http://\S+", line) for line in process.stderr)))[0]
            threading.Thread(target=show_new_messages, args=[process.stderr], daemon=True).start()
            yield process, url
        finally:
            process.kill()


def show_new_messages(lines):
    """Prints each kind of message once, so that a warning is not lost among thousands of lines."""
    with suppress(ValueError):
        for line in lines:
            if (kind := re.sub(r"\d+", "", line)) not in _SHOWN:
                _SHOWN.add(kind)
                print("arena:", line, end="", file=sys.stderr)


def ask(url, path, body=None, headers=None):
    connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=120)
    connection.request("POST" if body else "GET", path, body, headers or {})
    response = connection.getresponse()
    text = response.read().decode()
    connection.close()
    return text, {"Cookie": response.headers.get("Set-Cookie", "").partition(";")[0]}


def sign_in(url, token):
    page, cookie = ask(url, "/me.html")
    body = f"form={re.search('name=.form. value=.([0-9a-f]+)', page)[1]}&token={token}"
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    return ask(url, "/me.html?do=sign-in", body, cookie | form)[1]


def spread(times, unit):
    ordered = sorted(times)
    figures = statistics.median(ordered), ordered[len(ordered) * 95 // 100], ordered[-1]
    shown = "median {:.3g}, 95th percentile {:.3g}, most {:.3g}".format(*figures)
    return f"{shown} {unit} (of {len(times):,})"


def load(folder, entrants=200, uploads=2000):
    tokens = list(set_up(folder, entrants).items())
    verdicts, ratings, pages, memory = [], [], {}, []
    done, tls = threading.Event(), ssl.create_default_context()

    def await_rating(name, version, began):
        rated = "SELECT count(*) FROM past_ratings JOIN versions ON id = version_id"
        # A version that is replaced quickly never gets a rating, so a later version counts too.
        while not query(folder, f"{rated} WHERE bot = '{name}' AND number >= {version}")[0]:
            time.sleep(0.5)
        ratings.append(time.monotonic() - began)

    def upload(number):
        name, token = tokens[number % entrants]
        client, began = ArenaClient(url, token, tls), time.monotonic()
        is_timed = number % SAMPLED_EVERY == 0
        file, content = ("bot.py", STARTER + b"#") if is_timed else ("bot.c", C_STARTER + b"//")
        *_, verdict = client.follow(client.upload(file, b"%s %d\n" % (content, number)), print)
        assert verdict.state == "accepted", verdict
        if is_timed:
            verdicts.append(time.monotonic() - began)
            waiters.submit(await_rating, name, verdict.version, began)
        if number % max(1, uploads // 10) == 0:
            memory.append(psutil.Process(process.pid).memory_info().rss >> 20)

    def view():
        rng, cookie = random.Random(1), sign_in(url, tokens[0][1])
        while not done.wait(0.25):
            [playing] = query(folder, "SELECT count(*) FROM entrants")
            kinds = {"leaderboard": "runs/1/index", "own": "me", "front": "index"}
            kind, page = rng.choice(
                [*kinds.items(), ("bot", f"runs/1/bot-{rng.randint(1, playing)}")]
            )
            began = time.monotonic()
            ask(url, f"/{page}.html", headers=cookie)
            pages.setdefault(kind, []).append(1000 * (time.monotonic() - began))

    began = time.monotonic()
    with arena(folder) as (process, url), ThreadPoolExecutor(8) as waiters:
        viewer = waiters.submit(view)
        try:
            with ThreadPoolExecutor(UPLOADERS) as uploaders:
                list(uploaders.map(upload, range(uploads)))
        finally:
            done.set()
        viewer.result()
    seconds = time.monotonic() - began
    [matches] = query(folder, "SELECT count(*) FROM matches")
    print(f"{entrants} entrants, {uploads:,} uploads, {matches:,} matches, {seconds:.0f} s")
    print("Upload to verdict:", spread(verdicts, "s"))
    print("Upload to rating:", spread(ratings, "s"))
    print("All pages:", spread([each for times in pages.values() for each in times], "ms"))
    for kind, times in pages.items():
        print(f"  {kind}:", spread(times, "ms"))
    print("Memory after each tenth of the uploads, in MB:", *memory)


def kills(folder, count=50):
    tokens, rng, tls = set_up(folder, 2 * count), random.Random(1), ssl.create_default_context()
    acknowledged, seen, waiting = {}, set(), list(tokens)
    every_match = (
        "SELECT json_group_array(id || ':' || number || bot_0 || games_won_0) FROM matches"
    )

    def keep_uploading(url, names):
        with suppress(BlottleshipsError):
            for name in names:
                time.sleep(rng.uniform(0, 1.5))
                content = b"%s# %s\n" % (STARTER, name.encode())
                ArenaClient(url, tokens[name], tls).upload("bot.py", content)
                acknowledged[name] = content

    def stored():
        return set(json.loads(query(folder, every_match)[0]))

    for life in range(count):
        with arena(folder) as (_, url):
            uploader = threading.Thread(target=keep_uploading, args=[url, waiting[:2]])
            del waiting[:2]
            uploader.start()
            # Uploads are checked first, so every other kill waits for play to begin.
            before, deadline = stored(), time.monotonic() + 60
            while life % 2 and stored() == before and time.monotonic() < deadline:
                time.sleep(0.1)
            time.sleep(rng.uniform(0.2, 3))
            seen |= stored()
        uploader.join()
    with arena(folder):
        while query(folder, "SELECT count(*) FROM versions WHERE state = 'waiting'")[0]:
            time.sleep(1)
    kept = (
        "SELECT max(content) FROM uploads JOIN versions ON id = version_id WHERE standing AND bot"
    )
    lost = sum(
        query(folder, f"{kept} = '{name}'")[0] != sent for name, sent in acknowledged.items()
    )
    gone = seen - stored()
    print(f"{count} kills. Of {len(acknowledged)} acknowledged uploads, {lost} are not playing.")
    print(f"Of {len(seen)} matches seen stored before a kill, {len(gone)} are lost.")
    [integrity] = query(folder, "PRAGMA integrity_check")
    print("Integrity:", integrity)
    if not (acknowledged and seen):
        sys.exit("No upload or no match was stored before a kill, so this shows nothing.")
    if lost or gone or integrity != "ok":
        sys.exit(1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        {"load": load, "kills": kills}[sys.argv[1]](Path(scratch), *map(int, sys.argv[2:]))
