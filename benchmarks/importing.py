"""How long `import` takes for a large class, compared with unzipping the same files.

python benchmarks/importing.py [STUDENTS]
"""

import io
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from importlib.resources import files
from pathlib import Path

ENVIRONMENT_FILES = 2000


def starter(language):
    folder = files("blottlebots") / "starters" / language
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def zipped(contents):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return packed.getvalue()


def kinds_of_submission():
    """One in ten has a virtual environment, and two in ten have programs to choose between."""
    python, c, java, javascript = map(starter, ["python", "c", "java", "javascript"])
    bot = python["bot.py"]
    environment = {f"venv/Lib/site-packages/m{n}.py": b"" for n in range(ENVIRONMENT_FILES)}
    return [
        python,
        javascript,
        {"bot.py": bot},
        {"bot.c": c["bot.c"]},
        {"Bot.java": java["Bot.java"]},
        {"bot.zip": zipped({f"bot/{name}": content for name, content in python.items()})},
        {"bot.zip": zipped({"src/main/java/Bot.java": java["Bot.java"], "pom.xml": b""})},
        {"bot.zip": zipped({"bot.py": bot, "venv/pyvenv.cfg": b"", **environment})},
        {"bot.py": bot, "draft.py": bot.replace(b"    main()", b"    pass")},
        {"bot.py": bot, "simulate.py": b"import bot\nprint(bot.shoot())"},
    ]


def timed(*command, cwd):
    """Seconds on the clock, and of CPU."""

    def now():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.monotonic(), usage.ru_utime + usage.ru_stime

    before = now()
    subprocess.run([sys.executable, "-m", *command], cwd=cwd, check=True, capture_output=True)
    return [after - start for start, after in zip(before, now(), strict=True)]


def main():
    students, kinds = int(sys.argv[1]) if sys.argv[1:] else 300, kinds_of_submission()
    download = {
        # No two entries are alike, so none shares another's snapshot.
        f"Student {n}_{n}_assignsubmission_file/{name}": content
        for n in range(students)
        for name, content in {**kinds[n % len(kinds)], "about.txt": str(n)}.items()
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "all.zip").write_bytes(zipped(download))
        steps = {
            "unzip": ("zipfile", "-e", "all.zip", "plain"),
            "import": ("blottleships", "import", "all.zip", "entries"),
            "import again": ("blottleships", "import", "all.zip", "entries"),
        }
        print(f"{f'{students} submissions':15}{'seconds':>8}{'of CPU':>8}")
        for name, command in steps.items():
            print("{:15}{:8.1f}{:8.1f}".format(name, *timed(*command, cwd=folder)))


if __name__ == "__main__":
    main()
