"""In Chromium: staying signed in among other sites, and uploading a folder."""

import zipfile

import pytest
from playwright.sync_api import expect

from tests.support.arena import Arena
from tests.support.pages import browser as browser
from tests.support.settings import write

SETTINGS = "[tournaments.term]\nformat = 'arena'\n"
PATIENCE = 60_000


def started(folder):
    arena = Arena(folder, SETTINGS)
    arena.invite("ada")
    return arena.running("--workers", "1")


@pytest.fixture(scope="module")
def arena(tmp_path_factory):
    with started(tmp_path_factory.mktemp("arena")) as running:
        yield running


@pytest.fixture
def tabs(browser):
    with browser.new_context() as context:
        context.set_default_timeout(PATIENCE)
        yield context


def opened(tabs, arena):
    tab = tabs.new_page()
    tab.goto(f"{arena.url}me.html")
    return tab


def press(tab, name, role="button"):
    with tab.expect_navigation() as navigation:
        tab.get_by_role(role, name=name, exact=True).click()
    return navigation.value.status, tab.inner_text("h1")


def sign_in(tab, arena):
    tab.get_by_label("The token").fill(arena.tokens["ada"])
    assert press(tab, "Sign in") == (200, "ada")
    return tab


def test_other_sites_and_other_tabs_sign_nobody_out(tabs, arena):
    first, second = opened(tabs, arena), opened(tabs, arena)
    sign_in(first, arena)
    sign_in(second, arena)
    key, home = first.locator("[name=form]").first.input_value(), f"{arena.url}me.html"
    course = f"""<a href="{home}">Arena</a><iframe src="{home}"></iframe><img src="{home}">
        <form method="post" action="{home}?do=sign-out"><button name="form" value="{key}">Forge"""
    # For a browser, `localhost` and 127.0.0.1 are different sites.
    tabs.route("**/course", lambda route: route.fulfill(body=course, content_type="text/html"))
    second.goto("http://localhost/course")
    assert press(second, "Arena", "link") == (200, "ada")
    second.goto("http://localhost/course")
    assert press(second, "Forge")[0] == 401
    assert press(second, "Go to your page", "link") == (200, "ada")
    # This form has been open all the time.
    assert press(first, "Sign out") == (200, "Sign in")


def test_two_arenas_with_one_name_on_one_host_sign_nobody_out(tabs, arena, tmp_path):
    with started(tmp_path) as other:
        for each in (arena, other):
            sign_in(opened(tabs, each), each)
        assert [opened(tabs, each).inner_text("h1") for each in (arena, other)] == ["ada", "ada"]


def test_ignored_files_in_a_folder_are_said_and_count_toward_no_limit(tabs, arena, tmp_path):
    folder = tmp_path / "mïne"
    kept = ["__pycache__.txt", "a b.txt", "src/data.txt"]
    for path in [*kept, *(f"src/__pycache__/{number}" for number in range(1100))]:
        write(folder / path, "text")
    write(folder / ".git" / "pack", "x" * (11 << 20))
    tab = sign_in(opened(tabs, arena), arena)
    tab.get_by_label("Or a folder").set_input_files(folder)
    expect(tab.locator("#left-out")).to_contain_text("src/__pycache__", timeout=PATIENCE)
    assert press(tab, "Upload") == (200, "ada")
    (tmp_path / "sent.zip").write_bytes(tabs.request.get(f"{arena.url}version-1.upload").body())
    with zipfile.ZipFile(tmp_path / "sent.zip") as sent:
        assert sorted(sent.namelist()) == [f"mïne/{path}" for path in kept]
