import json
import re

import pytest

from tests.support.docs import ROOT, code_blocks, run_in_shell

PAGES = sorted(page.relative_to(ROOT) for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")])


def prose(page):
    return re.sub(r"^```.*?^```", "", (ROOT / page).read_text(), flags=re.M | re.S)


def links(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        path, _, anchor = target.partition("#")
        yield (ROOT / page.parent / path).resolve() if path else ROOT / page, anchor


def anchors(page):
    headings = re.findall("^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=str)
def test_every_link_leads_somewhere_and_every_page_is_linked(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target)
    linked = {target for other in PAGES if other != page for target, _ in links(other)}
    assert ROOT / page in linked | {ROOT / "README.md"}


def test_the_commands_of_the_readme(tmp_path):
    tournament, bot = (text for language, text in code_blocks("README.md") if language == "sh")
    assert f"Report: {tmp_path}/reports/index.html" in run_in_shell(tournament, tmp_path)
    matches = json.loads((tmp_path / "results.json").read_text())["matches"]
    assert {game["reason"] for match in matches for game in match["games"]} == {"sunk"}
    assert "hunter beats ada" in run_in_shell(bot, tmp_path)
