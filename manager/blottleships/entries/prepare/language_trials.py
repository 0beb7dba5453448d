"""Finding out which languages really play on this machine, by trying each one's example."""

import os
import re
import tempfile
from pathlib import Path
from typing import NamedTuple

from blottleships.config.settings import BotSettings, SandboxMode, Settings
from blottleships.entries.discover.entry import enter
from blottleships.entries.errors import Unplayable
from blottleships.entries.languages import all_languages
from blottleships.entries.languages.language import Example
from blottleships.entries.prepare import choice
from blottleships.entries.prepare.pipeline import Pipeline, Progress, for_each
from blottleships.sandbox.supervisor_pool import Program, Supervisors

_BUILD_TIME = 120.0


class Trial(NamedTuple):
    version: str = ""
    problem: str | None = None


async def try_languages(
    sandbox: SandboxMode, progress: Progress | None = None
) -> dict[Example, Trial]:
    """Build and start every example, in a temporary folder."""
    examples = [example for language in all_languages() for example in language.examples]
    with tempfile.TemporaryDirectory() as scratch:
        top = os.path.realpath(scratch)
        settings = Settings(
            path=f"{top}/tournaments.toml",
            database=f"{top}/blottleships.db",
            reports=f"{top}/reports",
            sandbox=sandbox,
            build_time=_BUILD_TIME,
            entry_folders=(f"{top}/entries",),
        )
        bots = [_entered(each, f"{top}/entries/{n}", settings) for n, each in enumerate(examples)]
        async with Supervisors() as supervisors:
            pipeline = Pipeline(bots, settings, supervisors, lambda _: None)

            async def trial(bot: BotSettings) -> Trial:
                spec = await pipeline.spec(bot)
                if spec.problem:
                    return Trial(problem=spec.problem)
                try:
                    said = await choice.greet(spec, supervisors, choice.PATIENCE)
                except Unplayable as problem:
                    return Trial(problem=str(problem))
                if command := examples[bots.index(bot)].version_command:
                    asking = Program(command, top, dict(os.environ), spec.memory)
                    said = (await supervisors.run_to_end(asking, choice.PATIENCE)).output
                version = re.search(r"\d+(\.\d+)+", said)
                return Trial(version[0] if version else "")

            return dict(zip(examples, await for_each(bots, trial, progress), strict=True))


def _entered(example: Example, folder: str, settings: Settings) -> BotSettings:
    os.makedirs(folder)
    Path(folder, example.file).write_text(example.source, encoding="utf-8")
    return enter(example.label, folder, settings)
