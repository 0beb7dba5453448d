"""Changing the copy of a bot's files, so that it builds here as it did on its author's computer.

That computer may have saved the files in another encoding, ignored capital letters in their names,
or had newer tools. Each language makes its own changes, in its `adapt`. The entry stays as it is.
"""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from blottleships.config.settings import BotSettings
from blottleships.entries.languages import all_languages
from blottleships.entries.sources import EntryFiles
from blottleships.system.tool_versions import Version, installed_version

_QUOTED_FILE = re.compile(r"""(?<=["'])[^"'\n]{1,200}\.\w{1,8}(?=["'])""")


class WorkingCopy(EntryFiles):
    """The changes are only collected, until `save`."""

    def __init__(self, path: str, bot: BotSettings) -> None:
        super().__init__(path)
        self.bot = bot
        self.notes: list[str] = []
        """Sentences that may explain why the build fails."""
        self._texts_to_write: dict[str, bytes | None] = {}
        self._links: dict[str, str] = {}
        for language in all_languages():
            language.adapt(self)

    @property
    def has_changes(self) -> bool:
        return bool(self._texts_to_write or self._links)

    def write(self, path: str, text: str) -> None:
        content = text.encode(errors="surrogateescape")
        if path in self:
            old = self.text(path).encode(errors="surrogateescape")
            # Only the start of a very large file is read.
            if content == old or len(old) != os.path.getsize(os.path.join(self.top, path)):
                return
        self._texts_to_write[path] = content

    def remove(self, path: str) -> None:
        self._texts_to_write[path] = None

    def rewrite_sources(
        self, *suffixes: str, change: Callable[[str, str], str] | None = None
    ) -> None:
        """Make each file UTF-8, with true names of files. `change` takes its path and that text."""
        for path in self.ending(*suffixes):
            # Tools check other people's code against its checksums.
            if "vendor/" not in path:
                text = self.with_true_names(self.source(path))
                self.write(path, change(path, text) if change else text)

    def with_true_names(self, text: str) -> str:
        r"""With each name in quotes, such as "Data\\Words.txt", spelled as the file is."""
        return _QUOTED_FILE.sub(lambda name: self.spelled(name[0]) or name[0], text)

    def provide(self, path: str) -> None:
        """Make the path work, if only capital letters keep it from naming a file or a folder."""
        true = self.true_path(path) or path
        for depth, (wanted, name) in enumerate(zip(path.split("/"), true.split("/"), strict=True)):
            if wanted != name:
                self._links[os.path.join(*true.split("/")[:depth], wanted)] = name

    def provide_everywhere(self, name: str) -> None:
        for path in self.named(name.lower()):
            self.provide(os.path.join(os.path.dirname(path), name))

    def installed(self, *command: str) -> Version | None:
        """The version of a tool that the bot's build would use."""
        return installed_version(*command, search_path=self.bot.env.get("PATH"))

    def note_newer(self, path: str, tool: str, wanted: str, installed: Version) -> None:
        ours = ".".join(map(str, installed))
        self.notes.append(
            f"{path} asks for {tool} {wanted}, but this machine has {tool} {ours}. If the bot"
            f" builds on your computer, use only what {tool} {ours} has, or ask the organizer to"
            f" update {tool}."
        )

    def save(self) -> None:
        for path, content in self._texts_to_write.items():
            file = Path(self.top, path)
            if content is None:
                file.unlink()
            # The name of a new file may be taken by a link, which could lead anywhere.
            elif path in self or not os.path.lexists(file):
                file.write_bytes(content)
        for path, name in self._links.items():
            with suppress(FileExistsError):
                Path(self.top, path).symlink_to(name)
