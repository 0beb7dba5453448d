"""Building: again, at the same time, interrupted, and among the user's files."""

import fcntl
import itertools
import os
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from blottleships.errors import BlottleshipsError
from blottleships.report.pages.rendering import Renderer
from blottleships.report.pages.site import write_site
from blottleships.results.public import PublicRun
from blottleships.store.deletion import delete_run
from blottleships.store.matches import add_match
from blottleships.store.runs import close_run, open_ladder, set_disqualified
from blottleships.store.sqlite.database import open_database
from tests.support.command import blottleships, running
from tests.support.pages import fetch, files_in, play, present
from tests.support.stored import hosted_match

BOTS = ["ada", "bob", "cy"]


@pytest.fixture
def reports(tmp_path):
    return tmp_path / "reports"


@pytest.fixture
def rebuilt(database, reports, tmp_path, monkeypatch):
    """Build, check that a first build gives the same pages, and say which runs were read."""
    read, load, fresh = [], PublicRun.results, itertools.count()
    monkeypatch.setattr(PublicRun, "results", lambda p: read.append(p.run.id) or load(p))

    def build():
        afresh = write_site(database, tmp_path / str(next(fresh))).parent
        read.clear()
        write_site(database, reports)
        assert files_in(reports) == files_in(afresh)
        return list(read)

    return build


def test_only_what_changed_is_rebuilt(database, reports, rebuilt):
    first, _ = play(database, BOTS)
    assert rebuilt() == [1]
    close_run(database, first)
    play(database, ["dee", "eve"], name="other")
    play(database, BOTS)
    assert rebuilt() == [2, 3]
    assert rebuilt() == []
    # Run 3's pages show its bots' places in run 1.
    set_disqualified(database, first, "ada", "late")
    assert rebuilt() == [1, 3]
    (reports / "runs/2/match-1.html").unlink()
    assert rebuilt() == [2]
    (reports / ".blottleships.json").write_bytes(b"\xff{")
    assert rebuilt() == [1, 2, 3]


def test_pages_of_another_release_are_all_written_again(database, reports, rebuilt, monkeypatch):
    play(database, BOTS)
    ladder = open_ladder(database, "sea", "sea")
    add_match(database, ladder, hosted_match())
    with monkeypatch.context() as patch:
        for module in "site", "rendering":
            patch.setattr(f"blottleships.report.pages.{module}.look", lambda: "older")
        write_site(database, reports)
    (reports / "assets/site.css").write_text("/* Written by Blottleships */ .old {}")
    assert b"?older" in (reports / "runs/2/match-1.html").read_bytes()
    add_match(database, ladder, hosted_match())
    assert rebuilt() == [1, 2]


def test_a_new_title_reaches_every_page_that_shows_it(database, reports, rebuilt):
    first, _ = play(database, BOTS)
    play(database, BOTS, name="later")
    rebuilt()
    present(database, first, title="The <b>Cup", description="One\n<i>Two\x1b")
    assert rebuilt() == [1, 2]
    for name in ("index", "runs/1/index", "runs/1/match-1", "runs/2/bot-1"):
        assert "The &lt;b&gt;Cup" in (reports / f"{name}.html").read_text()
    assert "One\n&lt;i&gt;Two\\x1b" in (reports / "runs/1/index.html").read_text()


def test_a_deleted_run_leaves_no_trace(database, reports, rebuilt):
    first, _ = play(database, [*BOTS, "leaver"], name="regretted")
    second, _ = play(database, BOTS)
    rebuilt()
    delete_run(database, first)
    assert rebuilt() == [2]
    assert not (reports / "runs/1").exists()
    assert not [
        page for page in files_in(reports).values() if b"leaver" in page or b"regretted" in page
    ]
    delete_run(database, second)
    rebuilt()
    assert [page.name for page in reports.rglob("*.html")] == ["index.html"]


def test_a_folder_whose_name_is_not_utf8_is_written_and_served(database, tmp_path):
    play(database, BOTS)
    database.close()
    home = tmp_path / os.fsdecode(b"caf\xe9")
    home.mkdir()
    shutil.copy(database.path, home)
    assert "caf\\udce9/reports/runs/1" in blottleships("report", cwd=home).stdout
    with running("serve", "--port", 0, cwd=home) as server:
        assert "autumn" in fetch(server.stdout.readline().split()[-1])


def test_a_build_says_that_it_waits_for_another_and_can_be_stopped(database, reports, tmp_path):
    play(database, BOTS)
    reports.mkdir()
    with open(reports / ".blottleships.lock", "wb") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        with running("report", cwd=tmp_path) as process:
            assert any("Waiting for another command" in line for line in process.stderr)
            process.send_signal(signal.SIGINT)
            assert process.wait() == 130


def test_a_ladder_grows(database, reports, rebuilt):
    ladder = open_ladder(database, "sea", "sea")
    assert rebuilt() == [1]
    for bots in [("ann", "ben"), ("cy", "ann"), ("ben", "cy")]:
        add_match(database, ladder, hosted_match(bots))
        assert rebuilt() == [1]
    set_disqualified(database, ladder, "ann", "rude")
    add_match(database, ladder, hosted_match())
    assert rebuilt() == [1]
    assert "does not count" in (reports / "runs/1/match-1.html").read_text()


def test_a_new_database_replaces_our_pages_and_spares_the_users_files(database, reports, tmp_path):
    play(database, BOTS)
    play(database, BOTS)
    write_site(database, reports)
    own = dict.fromkeys(["README.md", "runs/1/match-9.html", "runs/2/a.txt", "bots/b"], b"mine")
    own["runs/1/copy.html"] = (reports / "runs/1/index.html").read_bytes()
    for name, content in own.items():
        (reports / name).write_bytes(content)
    with open_database(tmp_path / "new.db", create=True) as new:
        play(new, ["dee", "eve"])
        write_site(new, reports)
        assert files_in(reports) == files_in(write_site(new, tmp_path / "clean").parent) | own


def test_a_users_file_in_the_way_is_refused(database, reports):
    play(database, BOTS)
    reports.mkdir()
    (reports / "index.html").write_text("mine")
    with pytest.raises(BlottleshipsError, match=r"index\.html was not written by Blottleships"):
        write_site(database, reports)
    assert files_in(reports) == {"index.html": b"mine", ".blottleships.lock": b""}
    with pytest.raises(BlottleshipsError, match="it is not a folder"):
        write_site(database, reports / "index.html")


@pytest.mark.parametrize("pages_made", [0, 4, 11])
def test_a_build_that_dies_leaves_the_old_site(database, reports, rebuilt, pages_made):
    run, _ = play(database, BOTS)
    rebuilt()
    before = files_in(reports)
    set_disqualified(database, run, "ada", "late")
    if (child := os.fork()) == 0:
        render, made = Renderer.__call__, itertools.count()
        Renderer.__call__ = lambda *a, **k: (
            os._exit(9) if next(made) == pages_made else render(*a, **k)
        )
        try:
            write_site(database, reports)
        finally:
            os._exit(0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 9
    assert {name: page for name, page in files_in(reports).items() if name in before} == before
    assert rebuilt() == [1]


def test_ctrl_c_while_pages_are_moved_lets_them_all_move(database, reports, rebuilt, monkeypatch):
    play(database, BOTS)
    move, moved = os.replace, itertools.count()

    def interrupted(source, target):
        move(source, target)
        if target.startswith(str(reports)) and next(moved) == 3:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(os, "replace", interrupted)
        write_site(database, reports)
    assert rebuilt() == []


def test_builds_at_once_take_turns(database, reports, rebuilt):
    play(database, BOTS)
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda _: write_site(database, reports, afresh=[1]), range(4)))
    assert rebuilt() == []


def test_the_command_prints_the_runs_page(site, tmp_path):
    assert "no results" in blottleships("report", cwd=tmp_path, status=1).stderr
    shutil.copy(site.database, tmp_path)
    shutil.copytree(site.folder, tmp_path / "reports")
    page = tmp_path / "reports/runs/3/index.html"
    page.write_bytes(b"")
    assert blottleships("report", "cup", cwd=tmp_path).stdout == f"{page}\n"
    assert files_in(tmp_path / "reports") == files_in(site.folder)
