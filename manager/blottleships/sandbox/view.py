"""What a confined program sees of the file system, as a list of mounts."""

import os
from typing import Literal, NamedTuple, Self

from blottleships.sandbox.paths import links_to, nearest
from blottleships.sandbox.plan import Plan


class Mount(NamedTuple):
    kind: Literal["shown", "scratch", "covered", "link"]
    """Read-only; empty, writable and in memory; empty; a symbolic link."""
    source: str = ""
    size: int = 0
    """The most that a scratch folder holds."""


class View:
    """Mounts by where they appear. The one nearest above a path decides whether it can be seen."""

    def __init__(self, mounts: dict[str, Mount] | None = None) -> None:
        self.mounts = dict(mounts or {})

    @classmethod
    def of(cls, plan: Plan) -> Self:
        """What a planned sandbox shows. This is the reverse of `arguments`."""
        view, words = cls(), plan.arguments
        for option, first, second in zip(words, words[1:], words[2:], strict=False):
            if option in ("--ro-bind", "--ro-bind-try", "--dev-bind"):
                view.mounts[second] = Mount("shown", first)
            elif option == "--symlink":
                view.mounts[second] = Mount("link", first)
            elif option in ("--tmpfs", "--dir"):
                view.mounts[first] = Mount("covered")
        view.mounts |= {path: Mount("shown", source) for source, path in plan.copies}
        return view

    def show_plainly(self, path: str) -> None:
        """Show a path with all that is in it, or copy it if it is a symbolic link."""
        if os.path.islink(path):
            self.mounts[path] = Mount("link", os.readlink(path))
        elif os.path.isdir(path) or os.path.isfile(path):
            self.mounts[path] = Mount("shown", path)

    def show_links_to(self, path: str) -> None:
        """Copy the symbolic links on the way to `path`. This does not show their targets."""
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
        return self.source_of(path) is not None

    def source_of(self, path: str) -> str | None:
        """Where what is seen at `path` really is, if it is shown."""
        above = nearest(path, self.mounts)
        if above is None or self.mounts[above].kind != "shown":
            return None
        return self.mounts[above].source + path[len(above) :]

    def essential(self) -> dict[str, Mount]:
        """Parents first, and without the mounts that would change nothing: each one takes time."""
        mounts = {}
        for path, mount in sorted(self.mounts.items(), key=lambda item: item[0].split("/")):
            folder, name = os.path.split(path)
            seen = self.source_of(folder) if name else None
            is_there = mount.kind == "link" or mount == Mount("shown", f"{seen}/{name}")
            if seen is None or not is_there:
                mounts[path] = mount
        return mounts

    def arguments(self, limits_size: bool) -> list[str]:
        """For bubblewrap."""
        words: list[str] = []
        sealing: list[str] = []
        for path, (kind, source, size) in self.essential().items():
            if kind == "scratch":
                words += ("--size", str(size)) if limits_size else ()
                words += ("--tmpfs", path)
            elif kind == "covered" and path != "/" and self.holds(os.path.dirname(path)):
                words += ("--tmpfs", path)
                sealing += ("--remount-ro", path)
            elif kind == "covered":
                words += ("--dir", path)
            elif kind == "link":
                words += ("--symlink", source, path)
            else:
                # A source at another path is a copy that we made, so it must exist.
                words += ("--ro-bind-try" if source == path else "--ro-bind", source, path)
        return words + sealing
