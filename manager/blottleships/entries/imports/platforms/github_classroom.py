"""GitHub Classroom: a folder `assignment-login` for each student, in `assignment-submissions`."""

from collections.abc import Collection

from blottleships.entries.names import shared_start

NAME = "GitHub Classroom"


def is_named_for(download: str, folders: Collection[str]) -> bool:
    slug = download.removesuffix("submissions")
    return download.endswith("-submissions") and all(top.startswith(slug) for top in folders)


def login_prefix(
    download: str, folders: Collection[str], clones: int, earlier: Collection[str]
) -> str | None:
    """What comes before the login in each folder's name. None if it is not this platform."""
    if is_named_for(download, folders):
        return download.removesuffix("submissions")
    if 2 * clones < len(folders):
        return None
    # With only one name, we cannot know at which hyphen the login starts.
    names = {*folders, *earlier}
    shared = shared_start(names) if len(names) > 1 else ""
    return shared[: shared.rfind("-") + 1]
