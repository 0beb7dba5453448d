"""Reading the list of files that a package index sends, as HTML or as JSON."""

import os
import re
from html.parser import HTMLParser
from typing import NamedTuple
from urllib.parse import unquote, urljoin, urlsplit

import msgspec
from packaging.tags import Tag
from packaging.utils import BuildTag, canonicalize_name, parse_wheel_filename
from packaging.version import Version

_PACKAGE_FILE = re.compile(r"\.(whl|zip|tar|tgz|gz|bz2|xz|egg|exe|rpm|msi)$")
# Web servers give one of these headings to the list of a folder.
_FOLDER_HEADINGS = ({"index", "of"}, {"directory", "listing"})


class Link(NamedTuple):
    """A wheel that the index offers."""

    url: str
    name: str
    version: Version
    build: BuildTag
    tags: frozenset[Tag]
    requires_python: str
    yanked: bool


class File(msgspec.Struct, rename="kebab"):
    """The fields are those of an index's JSON."""

    url: str
    hashes: dict[str, str] = {}
    requires_python: str | None = None
    yanked: bool | str = False

    def as_link(self) -> Link | None:
        """None unless it is a wheel."""
        try:
            name, version, build, tags = parse_wheel_filename(file_name(self.url))
        except ValueError:
            return None
        digest = self.hashes.get("sha256")
        url = f"{self.url.partition('#')[0]}#sha256={digest}" if digest else self.url
        python = self.requires_python or ""
        return Link(url, name, version, build, tags, python, bool(self.yanked))


class _JsonPage(msgspec.Struct):
    files: list[File]


def files_on(url: str, text: str, package: str | None) -> list[File] | None:
    """None if it is some other page, such as a page to sign in."""
    try:
        if text.lstrip().startswith("{"):
            files = msgspec.json.decode(text, type=_JsonPage).files
            for file in files:
                file.url = urljoin(url, file.url)
            return files
        page = _HtmlPage(url, text)
    except (ValueError, AssertionError, RecursionError):
        return None
    return page.files if page.is_list_of(package) else None


def file_name(url: str) -> str:
    return os.path.basename(unquote(urlsplit(url).path))


class _HtmlPage(HTMLParser):
    def __init__(self, url: str, text: str) -> None:
        super().__init__()
        self.files: list[File] = []
        self._url = url
        self._headings: set[str] = set()
        self._is_in_heading = False
        self._is_blank = True
        self.feed(text)
        self.close()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        fields, self._is_in_heading = dict(attrs), tag in ("title", "h1")
        if tag == "base":
            self._url = urljoin(self._url, fields.get("href"))
        elif tag == "a":
            url, python = urljoin(self._url, fields.get("href")), fields.get("data-requires-python")
            self.files.append(File(url, {}, python, "data-yanked" in fields))
        elif tag in ("form", "script", "iframe") or fields.get("http-equiv"):
            self._is_blank = False

    def handle_endtag(self, tag: str) -> None:
        self._is_in_heading = False

    def handle_data(self, data: str) -> None:
        self._is_blank &= not data.strip()
        if self._is_in_heading:
            self._headings.update(map(canonicalize_name, re.findall(r"[\w.-]+", data)))

    def is_list_of(self, package: str | None) -> bool:
        """A list can have no files. Then it is blank, or its heading says what it is."""
        if self._is_blank or any(_PACKAGE_FILE.search(file_name(each.url)) for each in self.files):
            return True
        return package in self._headings or any(map(self._headings.issuperset, _FOLDER_HEADINGS))
