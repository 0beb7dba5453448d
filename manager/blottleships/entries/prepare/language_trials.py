"""Finding out which languages really play on this machine, by trying each one's example."""

import os
import tempfile
from pathlib import Path

from blottleships.config.settings import BotSettings, SandboxMode, Settings
from blottleships.entries.discover.entry import enter
from blottleships.entries.errors import Unplayable
from blottleships.entries.languages import all_languages
from blottleships.entries.languages.language import Example
from blottleships.entries.prepare import choice
from blottleships.entries.prepare.pipeline import Pipeline, Progress, for_each
from blottleships.sandbox.supervisor_pool import Supervisors


async def try_languages(
    sandbox: SandboxMode, progress: Progress | None = None
) -> dict[Example, str | None]:
    """Why each example does not work, or None if it does. No file is left behind."""
    examples = [example for language in all_languages() for example in language.examples]
    with tempfile.TemporaryDirectory() as scratch:
        top = os.path.realpath(scratch)
        settings = Settings(
            path=f"{top}/tournaments.toml",
            database=f"{top}/blottleships.db",
            reports=f"{top}/reports",
            sandbox=sandbox,
            entry_folders=(f"{top}/entries",),
        )
        bots = [_entered(each, f"{top}/entries/{n}", settings) for n, each in enumerate(examples)]
        async with Supervisors() as supervisors:
            pipeline = Pipeline(bots, settings, supervisors, lambda _: None)

            async def problem_of(bot: BotSettings) -> str | None:
                spec = await pipeline.spec(bot)
                try:
                    if spec.problem is None:
                        await choice.greet(spec, supervisors, choice.PATIENCE)
                except Unplayable as problem:
                    return str(problem)
                return spec.problem

            return dict(zip(examples, await for_each(bots, problem_of, progress), strict=True))


def _entered(example: Example, folder: str, settings: Settings) -> BotSettings:
    os.makedirs(folder)
    Path(folder, example.file).write_text(example.source, encoding="utf-8")
    return enter(example.label, folder, settings)
