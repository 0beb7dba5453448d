"""One student's part of a download."""

from dataclasses import dataclass, field

from blottleships.entries.archives.read import Member


@dataclass
class Submission:
    name: str
    """The student's name, as the platform gives it."""
    id: str | None
    """The student's id in the platform's gradebook."""
    origin: str
    """The folder, or the start of each file's name, that the download has for it."""
    members: list[Member] = field(default_factory=list)
    """Under the names that the student gave them."""
    texts: list[Member] = field(default_factory=list)
    """What the student typed into the platform: online text, links and comments."""
    notes: list[str] = field(default_factory=list)
    is_one_file: bool = False

    def add(self, member: Member, path: str) -> None:
        self.members.append(member._replace(path=path))

    def add_text(self, member: Member, path: str) -> None:
        self.texts.append(member._replace(path=path))
