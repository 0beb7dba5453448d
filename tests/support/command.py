"""Running the real command, as a user would."""

import json
import subprocess
import sys
from contextlib import chdir, contextmanager

from click.testing import CliRunner

from blottleships.cli.commands.results import export

BLOTTLESHIPS = [sys.executable, "-m", "blottleships"]


def blottleships(*arguments, cwd, status=0, under=(), **options):
    """Run to the end, and check the exit status and that there was no crash.

    `under` is a command that starts it, such as a shell.
    """
    done = subprocess.run(
        [*under, *BLOTTLESHIPS, *map(str, arguments)],
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=170,
        **options,
    )
    assert done.returncode == status, done.stdout + done.stderr
    # A bot's own traceback is only ever shown indented.
    assert "\nTraceback" not in "\n" + done.stderr, done.stderr
    return done


@contextmanager
def running(*arguments, cwd, **options):
    """Start in the background; killed at the end of the block if still alive."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    with subprocess.Popen([*BLOTTLESHIPS, *map(str, arguments)], cwd=cwd, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def exported(folder, *arguments):
    """In this process, because starting one would take longer than the export."""
    with chdir(folder):
        done = CliRunner().invoke(export, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)
