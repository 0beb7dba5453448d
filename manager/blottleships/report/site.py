"""Writing the static site."""

import os
from pathlib import Path

from blottleships.store.database import Database
from blottleships.store.runs import all_runs
from blottleships.tournament.results import load_results


def write_site(
    database: Database, folder: str | os.PathLike[str], publish_stderr: bool = False
) -> Path:
    """Returns the front page."""
    from jinja2 import Environment, PackageLoader

    templates = Environment(loader=PackageLoader("blottleships.report"), autoescape=True)
    runs = [load_results(database, run) for run in reversed(all_runs(database))]
    front = Path(folder) / "index.html"
    front.parent.mkdir(parents=True, exist_ok=True)
    front.write_text(templates.get_template("front.html").render(runs=runs), encoding="utf-8")
    return front
