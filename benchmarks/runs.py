"""Running the real command for a benchmark."""

import json
import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

BLOTTLESHIPS = [sys.executable, "-m", "blottleships"]


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """The peak memory (RSS) of the largest process."""
    cpu: float
    """The CPU time of all its processes, in seconds."""


def timed(command, folder=None):
    with tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = status
        if status:
            errors.seek(0)
            sys.exit(f"{command} failed:\n{errors.read()}")
    return Cost(seconds, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime)


def timed_run(folder, *flags):
    return timed([*BLOTTLESHIPS, "run", *map(str, flags)], folder)


def write_settings(folder, bots, sandbox="required", **tournament):
    """`bots` maps each key to its table."""
    tables = {f"bots.{key}": table for key, table in bots.items()}
    tables["tournaments.benchmark"] = {"seed": 1} | tournament
    lines = [f'sandbox = "{sandbox}"']
    for title, table in tables.items():
        lines += [f"[{title}]", *(f"{key} = {json.dumps(value)}" for key, value in table.items())]
    Path(folder).mkdir(parents=True, exist_ok=True)
    Path(folder, "tournaments.toml").write_text("\n".join(lines) + "\n")


def query(folder, statement):
    """One row from the database in `folder`."""
    address = f"file:{folder}/blottleships.db?mode=ro"
    with closing(sqlite3.connect(address, uri=True)) as database:
        return database.execute(statement).fetchone()


def compiled(name, folder):
    """Build benchmarks/c/NAME.c in a folder of its own."""
    program = Path(folder, name, name)
    program.parent.mkdir()
    source = Path(__file__).with_name("c") / f"{name}.c"
    subprocess.run(["cc", "-O2", "-o", program, source], check=True)
    return str(program)
