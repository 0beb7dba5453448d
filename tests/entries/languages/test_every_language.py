"""What holds for every module in `languages`, including one that is added later."""

import os
import re
from pathlib import Path

import pytest

from blottleships.entries.languages import all_languages
from blottleships.entries.prepare import choice
from blottleships.entries.prepare.language_trials import try_languages
from tests.support.downloads import entered
from tests.support.entries import require_sandbox
from tests.support.system import unavailable

DOCS = Path(__file__).parents[3] / "docs" / "organizers" / "entries.md"
languages = pytest.mark.parametrize("language", all_languages(), ids=lambda each: each.name)


@pytest.mark.parametrize("sandbox", ["required", "off"])
async def test_every_example_is_built_and_answers(sandbox, monkeypatch):
    require_sandbox()
    monkeypatch.setattr(choice, "PATIENCE", 120)
    trials = {each.label: trial for each, trial in (await try_languages(sandbox)).items()}
    problems = {label: trial.problem for label, trial in trials.items() if trial.problem}
    if problems and all("install" in why for why in problems.values()):
        unavailable(str(problems))
    assert problems == {}
    assert [label for label, trial in trials.items() if not trial.version] == ["Shell script"]


@pytest.mark.quick
@languages
def test_an_example_is_recognised_as_its_own_language(tmp_path, language):
    assert language.examples
    for number, example in enumerate(language.examples):
        assert os.path.splitext(example.file)[1] in language.suffixes
        bot = entered(tmp_path / str(number), {example.file: example.source})
        assert (bot.found.problem, bot.found.guessed) == (None, True)


@pytest.mark.quick
@languages
def test_the_docs_have_a_row_for_it(language):
    first_cells = re.findall(r"^\| ([^|]+) \|", DOCS.read_text(), re.MULTILINE)
    assert any(cell.lower().startswith(language.name.lower()) for cell in first_cells)
