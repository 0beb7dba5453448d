import pytest

from blottleships.entries.prepare.crashes import Problem, crash_in

pytestmark = pytest.mark.quick

CHAINED = """\
  File "/e/bot.py", line 2, in <module>
ModuleNotFoundError: No module named 'numba'

During handling of the above exception, another exception occurred:

  File "/e/my bot.py", line 9, in shoot
    return random.choice(left)
  File "/usr/lib/python3.11/random.py", line 373, in choice
    raise IndexError('No such file or directory')
IndexError: Cannot choose from an empty sequence
"""
JAVA = """\
Exception in thread "main" java.lang.RuntimeException: book
\tat Bot.main(Bot.java:7)
Caused by: java.io.FileNotFoundException: my book.txt (No such file or directory)
\tat java.base/java.io.FileInputStream.open(FileInputStream.java:216)
\tat Book.<init>(Book.java:12)
"""
GO = "panic: open book.txt: no such file or directory\n\nmain.main()\n\t/e/main.go:8 +0x1d\n"
RUST = "thread 'main' panicked at src/main.rs:4:5:\nindex out of bounds\nnote: run with `X=1`\n"
CSHARP = """\
Unhandled exception. System.IO.FileNotFoundException: Could not find file '/e/book.txt'.
   at Bot.Main() in /e/Bot.cs:line 5
"""
LOADER = "./bot: error while loading shared libraries: libx.so.1: cannot open shared object file"


@pytest.mark.parametrize(
    ("stderr", "problem", "name", "place"),
    [
        (CHAINED, Problem.OTHER, "", "my bot.py, line 9"),
        (JAVA, Problem.MISSING_FILE, "my book.txt", "Book.java, line 12"),
        (GO, Problem.MISSING_FILE, "book.txt", "main.go, line 8"),
        (RUST, Problem.OTHER, "", "main.rs, line 4"),
        (CSHARP, Problem.MISSING_FILE, "/e/book.txt", "Bot.cs, line 5"),
        ('  File "/e/a.py", line 3\n    next(x)\nStopIteration', Problem.OTHER, "", "a.py, line 3"),
        (LOADER, Problem.MISSING_FILE, "libx.so.1", ""),
        ("./ada: 2: exec: /home/a/bot: not found", Problem.MISSING_FILE, "/home/a/bot", ""),
        ("./ada: line 2: ruby: command not found", Problem.MISSING_PROGRAM, "ruby", ""),
        ("java.awt.HeadlessException:", Problem.NO_SCREEN, "", ""),
        ("./ada: 3: Syntax error: end of file unexpected", Problem.OTHER, "", ""),
        ("ValueError: ship: not found", Problem.OTHER, "", ""),
        ("KeyError: 'target not found'", Problem.OTHER, "", ""),
        ("ImportError: No module named numpy", Problem.MISSING_MODULE, "numpy", ""),
        ("Error: getaddrinfo EAI_AGAIN example.org", Problem.NO_NETWORK, "", ""),
        ("OSError: [Errno 101] Network is unreachable", Problem.NO_NETWORK, "", ""),
        ("java.lang.OutOfMemoryError: Java heap space", Problem.NO_MEMORY, "", ""),
    ],
)
def test_the_last_error_is_found_with_its_place(stderr, problem, name, place):
    crash = crash_in(stderr)
    assert (crash.problem, crash.name, crash.place) == (problem, name, place)
    assert crash.error in stderr.replace(":\n", ": ")


@pytest.mark.parametrize("stderr", ["", "thinking\nno errors so far", ": " * 2000, "'" * 4000])
def test_other_output_is_not_an_error(stderr):
    assert crash_in(stderr) is None


def test_an_error_cannot_move_the_cursor():
    assert "\x1b" not in "".join(crash_in('File "\x1b.py", line 1\nOSError: \x1b[2J')[1:])
