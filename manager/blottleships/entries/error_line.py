"""The one line that sums up a failed build or a crash."""

from blottleships.text import printable


def error_line(output: str) -> str:
    """The first line that mentions an error, or else the last."""
    lines = [line.strip().rstrip(".") for line in output.splitlines() if line.strip()]
    errors = (line for line in lines if "error" in line.lower() and not line.startswith("raise"))
    return printable(next(errors, lines[-1] if lines else ""), 200)
