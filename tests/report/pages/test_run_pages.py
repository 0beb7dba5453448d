"""What the pages say, read without a browser."""

import re
import tomllib
from urllib.parse import urlsplit

import pytest

from blottleships.entries.discover.folder import load_tournament
from blottleships.report.live.pages import LivePages
from blottleships.report.pages.rendering import with_code
from blottleships.report.pages.site import write_site
from blottleships.results.standings import load_results
from blottleships.store.runs import find_run
from blottleships.store.sqlite.database import open_database
from tests.support.command import blottleships
from tests.support.pages import Parsed, files_in


@pytest.fixture(scope="module")
def pages(site):
    return {name: Parsed(page) for name, page in files_in(site.folder).items() if ".html" in name}


def test_every_link_is_relative_and_leads_somewhere_and_every_page_is_linked(site, pages):
    reached = set()
    for name, page in pages.items():
        for link in map(urlsplit, page.links):
            if link.scheme == "data":
                continue
            assert not (link.scheme or link.netloc or link.path.startswith("/")), (name, link)
            here = site.folder / name
            target = (here.parent / link.path).resolve() if link.path else here
            assert target.is_file(), (name, link)
            address = str(target.relative_to(site.folder))
            reached.add(address)
            if link.fragment and "=" not in link.fragment:
                assert link.fragment in pages[address].ids, (name, link)
    assert reached >= pages.keys()


def test_hostile_text_stays_text(site, pages):
    for name, page in pages.items():
        assert "img" not in page.tags, name
        assert page.tags.count("script") == (2 if "/match-" in name else 1), name
        assert not {"\x1b", "\u202e"} & set(page.text), name
    for seeding, bot in enumerate(site.hostile, 1):
        assert f"{bot} in {site.markup}" in pages[f"runs/6/bot-{seeding}.html"].text
    assert "W" * 4000 in pages["runs/6/bot-1.html"].text
    assert all(re.fullmatch(r"[a-z0-9/.-]+", name) for name in pages)


def test_stderr_paths_and_an_unfinished_seed_are_not_published(site, pages):
    everything = b"".join(files_in(site.folder).values()).decode()
    for secret in ("KeyError", "/srv/", "compiler output", site.secret_seed, site.database.parent):
        assert str(secret) not in everything
    assert ".../run exited with status 1" in pages["runs/6/bot-2.html"].text
    assert ".../Ada did not build" in pages["runs/6/bot-5.html"].text
    assert f"seed = {site.secret_seed + 1}" in pages["runs/1/index.html"].text


def test_a_failed_build_publishes_no_path_to_its_log(tmp_path):
    home = tmp_path / "private folder"
    (home / "ada").mkdir(parents=True)
    (home / "ada/bot").write_text("")
    (home / "tournaments.toml").write_text(
        '[bots.ada]\ndirectory = "ada"\nbuild = "false"\ncommand = "./bot"\n'
        '[bots.bob]\nsample = "random"\n[bots.cy]\nsample = "random"\n'
        "[tournaments.heats]\ngames = 1\n"
    )
    assert f"{home}/.blottleships/logs/ada" in blottleships("run", cwd=home).stderr
    public = b"".join(files_in(home / "reports").values()).decode()
    public += blottleships("export", "--public", cwd=home).stdout
    assert "ada could not play" in public
    assert "private folder" not in public and str(tmp_path) not in public


def test_the_organizer_can_publish_stderr_and_take_it_back(site, tmp_path):
    with open_database(site.database) as database:
        write_site(database, tmp_path, publish_stderr=True)
        shown = (tmp_path / "runs/6/bot-5.html").read_text()
        assert "KeyError: 7" in shown and "/srv/event" in shown and "compiler output" in shown
        write_site(database, tmp_path)
    assert files_in(tmp_path) == files_in(site.folder)


def test_the_leaderboard_has_the_figures(site, pages):
    def shots(estimate):
        return f"≥{int(estimate.mean)}" if estimate.is_bound else f"{estimate.mean:.1f}"

    with open_database(site.database) as database:
        best = load_results(database, find_run(database, "league")).rows[0]
    rating, figures = best.rating, best.figures
    row = (
        f"zed 9 {best.share:.1%} {best.place_low}–{best.place_high} "
        f"{int(100 * best.chance_first)}% +{rating.elo:.0f} "
        f"±{(rating.high - rating.low) / 2:.0f} 3–0 6–3 "
        f"{shots(best.shots_to_sink)} {shots(best.shots_to_be_sunk)} {figures.accuracy:.1%} "
        f"{1000 * figures.thinking:.2f} ms 0"
    )
    shown = "".join(pages["runs/1/index.html"].text.split()).replace("−", "-")
    assert row.replace(" ", "") in shown


@pytest.mark.parametrize("run", range(1, 7))
def test_the_settings_shown_are_those_played(site, pages, run, tmp_path):
    text = pages[f"runs/{run}/index.html"].text
    settings = text[text.index("[tournaments.") : text.index("Played with")]
    assert ("seed" in next(iter(tomllib.loads(settings)["tournaments"].values()))) == (run != 4)
    (tmp_path / "t.toml").write_text(settings)
    _, shown = load_tournament(str(tmp_path / "t.toml"), None)
    with open_database(site.database) as database:
        played = find_run(database, run).settings
    for field in ("name", "bots", "schedule", "match_settings"):
        assert getattr(shown, field) == getattr(played, field)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("runs/2/index.html", ["Buchholz", "Round 3", "bye"]),
        ("runs/3/index.html", ["Quarter-finals", "Final", "Winner"]),
        ("runs/4/index.html", ["Losers' bracket", "Grand final", "3 of 8 matches played"]),
        ("runs/5/index.html", ["Group B", "Semi-finals"]),
        ("runs/6/index.html", ["../../up is disqualified", "DQ"]),
        ("runs/6/bot-6.html", ["× crash", "process ended", "league", "swiss", "cup"]),
        ("runs/7/index.html", ["any name"]),
        ("runs/7/bot-1.html", ["any name"]),
    ],
)
def test_each_format_shows_what_is_its_own(pages, name, words):
    assert [word for word in words if word not in pages[name].text] == []


@pytest.mark.parametrize("name", ["index", "bot-1", "matches-1", "match-1"])
def test_a_ladders_page_says_once_that_names_are_not_checked(pages, name):
    assert pages[f"runs/7/{name}.html"].text.count("any name") == 1


@pytest.mark.parametrize("name", ["bot-6", "match-1"])
def test_a_faults_backquotes_become_code(site, name):
    page = (site.folder / f"runs/6/{name}.html").read_text()
    assert "<code>&lt;img&gt; fire</code>" in page and "`&lt;img" not in page


@pytest.mark.parametrize("text", ["O`Neil and D`Arcy are tied", "one ` alone", "empty ``"])
def test_backquotes_that_quote_nothing_are_kept(text):
    assert with_code(text) == text


def test_a_record_spans_tournaments_but_not_ladders(pages):
    (career,) = [page for page in pages.values() if "\nada · Blottleships" in page.text]
    runs = [link.split("/")[2] for link in career.links if "/runs/" in link]
    assert runs == ["6", "5", "4", "3", "2", "1"]


def test_live_pages_are_the_static_ones(site, pages):
    live = LivePages(site.database, publish_stderr=False)
    live.look_again()
    for name, page in pages.items():
        text = Parsed(live.page(name)).text.replace("Live", "", 1)
        text = text.replace("Big screenJSON", "").replace("Big screen", "")
        assert text.split() == page.text.split(), name
    for name in ("bot-5", "bot", "match-7", "match-1-2", "match-01", "standings-1", "settings"):
        assert live.page(f"runs/1/{name}.html") is None
