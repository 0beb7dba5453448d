"""What a confined bot sees of the file system, as a list of mounts."""

import os
from typing import Literal, NamedTuple

from blottleships.sandbox.paths import links_to, nearest


class Mount(NamedTuple):
    kind: Literal["shown", "writable", "covered", "link"]
    source: str = ""


class View:
    """Mounts by where they appear. The one nearest above a path decides whether it can be seen."""

    def __init__(self, mounts: dict[str, Mount] | None = None) -> None:
        self.mounts = dict(mounts or {})

    def show_plainly(self, path: str) -> None:
        """Show a path with all that is in it, or copy it if it is a symbolic link."""
        if os.path.islink(path):
            self.mounts[path] = Mount("link", os.readlink(path))
        elif os.path.isdir(path) or os.path.isfile(path):
            self.mounts[path] = Mount("shown", path)

    def show_links_to(self, path: str) -> None:
        """Let a name lead where it does outside. What it leads to is not shown by this."""
        for link, target in links_to(path).items():
            if nearest(link, ("/proc", "/dev")) is None:
                self.mounts[link] = Mount("link", target)

    def shows(self, path: str) -> bool:
        """Whether a name can be followed to its end inside the sandbox."""
        links = links_to(path)
        return self.holds(os.path.realpath(path)) and all(
            link in self.mounts or self.holds(link) for link in links
        )

    def holds(self, path: str) -> bool:
        above = nearest(path, self.mounts)
        return above is not None and self.mounts[above].kind in ("shown", "writable")

    def arguments(self) -> list[str]:
        """For bubblewrap, without the mounts that would change nothing: each one takes time."""
        words: list[str] = []
        sealing: list[str] = []
        for path, (kind, source) in sorted(self.mounts.items(), key=lambda m: m[0].split("/")):
            visible = path != "/" and self.holds(os.path.dirname(path))
            if kind == "writable":
                words += ("--bind", source, path)
            elif kind == "covered" and visible:
                words += ("--tmpfs", path)
                sealing += ("--remount-ro", path)
            elif kind == "covered":
                words += ("--dir", path)
            elif not visible:
                words += ("--symlink" if kind == "link" else "--ro-bind-try", source, path)
        return words + sealing
