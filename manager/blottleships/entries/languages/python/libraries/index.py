"""Finding and downloading wheels, in the places that the organizer's pip uses.

Only a clear answer means that a package does not exist: the status 404 or 410, or a list of its
files. Anything else is an `IndexOutage`. No message has an address, because entrants see them.
"""

import hashlib
import io
import os
import re
import ssl
import time
from collections.abc import Callable, Iterator
from html.parser import HTMLParser
from http.client import HTTPException, IncompleteRead
from pathlib import Path
from typing import IO, NamedTuple
from urllib.error import HTTPError, URLError
from urllib.parse import unquote, urljoin, urlsplit

from packaging.tags import Tag
from packaging.utils import BuildTag, canonicalize_name, parse_wheel_filename
from packaging.version import Version

from blottleships.entries.languages.python.libraries.pip_settings import Opener, PipSettings
from blottleships.entries.languages.python.libraries.wheels import DAMAGED, Wheel, read_wheel
from blottleships.errors import ManagerTrouble

_MOST_RETRIES = 2
_MOST_OF_A_PAGE = 64 << 20
_PACKAGE_FILE = re.compile(r"\.(whl|zip|tar|tgz|gz|bz2|xz|egg|exe|rpm|msi)$")


class IndexOutage(ManagerTrouble):
    def __init__(self, cause: str, status: int | None = None) -> None:
        super().__init__(
            f"Libraries cannot be installed now, because the package index has an outage: {cause}."
            " This is not the entry's fault. The organizer can check the network and pip's"
            " settings, and try again."
        )
        self.cause = cause
        self.status = status
        """The HTTP status, if the index answered."""

    def __reduce__(self) -> tuple[type, tuple[str, int | None]]:
        return type(self), (self.cause, self.status)


class Silence(IndexOutage):
    """The place does not answer at all, so every other request would wait as long."""


class TooLong(Exception):
    """A file is longer than its reader allows."""


class Link(NamedTuple):
    """A wheel that the index offers."""

    url: str
    name: str
    version: Version
    build: BuildTag
    tags: frozenset[Tag]
    requires_python: str
    yanked: bool


class Index:
    def __init__(self, settings: PipSettings, scratch: str, check: Callable[[], None]) -> None:
        """`check` is called often, and raises to stop the work."""
        self._settings, self._scratch, self._check = settings, scratch, check
        self._opener = Opener(settings)
        self._pages: dict[str, list[Link]] = {}
        self.outages: dict[str, IndexOutage] = {}
        """By address, the places that failed. They are not asked again."""

    def links(self, name: str) -> list[Link]:
        """The wheels of a package in all the places that work. Local files come first."""
        self._check()
        settings, links = self._settings, []
        indexes = () if settings.no_index else (settings.index_url, *settings.extra_index_urls)
        for place in (*settings.find_links, *indexes):
            # Some indexes answer 403 for a package that they lack, and have the next one.
            if place in self.outages and self.outages[place].status != 403:
                continue
            try:
                if (folder := _local(url := _as_url(place))) and not os.path.exists(folder):
                    # pip ignores it too, and the main index can answer in its place.
                    if indexes and place != settings.index_url:
                        continue
                    raise IndexOutage("a folder that pip's settings name does not exist")
                is_index = place in indexes
                page = f"{url.rstrip('/')}/{name}/" if is_index else url
                if page not in self._pages:
                    self._pages[page] = self._read_page(page, name if is_index else None)
                links += [link for link in self._pages[page] if link.name == name]
            except IndexOutage as outage:
                self.outages[place] = outage
        if not links:
            self.raise_outage()
        return sorted(links, key=lambda link: not _local(link.url))

    def raise_outage(self) -> None:
        """Call this before blaming an entry. A place that failed may have what it needs."""
        for outage in self.outages.values():
            raise outage

    def constraints(self) -> str:
        """The text of the organizer's constraint files."""
        texts = (self._text(_as_url(place))[1] for place in self._settings.constraints)
        return "\n".join(texts)

    def wheel(self, link: Link, most_bytes: int) -> Wheel | None:
        """None if its author published it damaged. Raises `TooLong`."""
        path = _local(link.url) or os.path.join(self._scratch, _file_name(link.url))
        if not _local(link.url):
            with open(path, "wb") as file:
                self._fetch(link.url, file, most_bytes)
        elif not os.access(path, os.R_OK):
            raise IndexOutage("a file that it lists cannot be read")
        algorithm, _, expected = urlsplit(link.url).fragment.partition("=")
        if has_hash := algorithm in ("md5", "sha1", "sha224", "sha256", "sha384", "sha512"):
            with open(path, "rb") as content:
                if hashlib.file_digest(content, algorithm).hexdigest() != expected.lower():
                    raise IndexOutage("a file arrived damaged")
        try:
            return read_wheel(path)
        except DAMAGED:
            if has_hash:
                return None
            raise IndexOutage("a file arrived damaged") from None

    def _read_page(self, url: str, package: str | None) -> list[Link]:
        """A package's page in an index, or else a place that `find-links` names."""
        if (path := _local(url)) and not os.path.exists(path):
            return []
        if url.endswith(".whl"):
            return list(_link(url, {}))
        if path and os.path.isdir(path):
            if not (package and os.path.exists(f"{path}/index.html")):
                files = sorted(Path(path).iterdir())
                return [link for file in files for link in _link(file.as_uri(), {})]
            url += "index.html"
        try:
            page = _Page(*self._text(url))
        except (ValueError, AssertionError):
            raise IndexOutage("it sent a page that cannot be read") from None
        except IndexOutage as outage:
            if package and outage.status in (404, 410):
                return []
            raise
        if not page.is_list_of(package):
            raise IndexOutage("another web page came in its place, such as a page to sign in")
        # A page on the network cannot name a file on this machine.
        kept = [(to, fields) for to, fields in page.anchors if path or to.startswith("http")]
        return [link for to, fields in kept for link in _link(to, fields)]

    def _text(self, url: str) -> tuple[str, str]:
        """Its address after any redirect, and its content."""
        content = io.BytesIO()
        try:
            url = self._fetch(url, content, _MOST_OF_A_PAGE)
        except TooLong:
            raise IndexOutage(f"a page is over {_MOST_OF_A_PAGE >> 20} MB") from None
        return url, content.getvalue().decode("utf-8-sig", errors="replace")

    def _fetch(self, url: str, file: IO[bytes], most_bytes: int) -> str:
        """Copy it into `file`, with a few more tries if it fails. Gives its final address."""
        waits = [0.25, 1.0][: min(self._settings.retries, _MOST_RETRIES)]
        while True:
            file.seek(0)
            file.truncate()
            try:
                for reached, chunk in self._chunks(url, most_bytes):  # noqa: B007
                    file.write(chunk)
                return reached
            except IndexOutage as outage:
                if not waits or outage.status in (401, 403, 404, 410):
                    raise
                time.sleep(waits.pop(0))

    def _chunks(self, url: str, most_bytes: int) -> Iterator[tuple[str, bytes]]:
        """A generator, so that a full disk is not mistaken for a fault of the network."""
        try:
            with self._opener.open(url) as response:
                promised, size = int(response.headers.get("Content-Length", 0)), 0
                yield response.url, b""
                while max(promised, size) <= most_bytes and (chunk := response.read1(1 << 20)):
                    self._check()
                    size += len(chunk)
                    yield response.url, chunk
                if max(promised, size) > most_bytes:
                    raise TooLong
                if size < promised:
                    raise IncompleteRead(b"")
        except HTTPError as error:
            error.close()
            hint = ", so it may need a password" if error.code in (401, 403, 407) else ""
            raise IndexOutage(f"it answers with error {error.code}{hint}", error.code) from None
        except (OSError, HTTPException, ValueError) as error:
            reason = error.reason if isinstance(error, URLError) else error
            if isinstance(reason, TimeoutError):
                raise Silence("it does not answer in time") from None
            raise IndexOutage(_cause(reason)) from None


def _cause(error: object) -> str:
    match error:
        case ssl.SSLCertVerificationError():
            return "its TLS certificate is not trusted"
        case ssl.SSLError():
            return "the TLS connection failed"
        case IncompleteRead():
            return "a download was cut short"
        case FileNotFoundError():
            return "a file that pip's settings name does not exist"
        case OSError(strerror=str(reason)):
            return f"the connection to it or to the proxy failed ({reason})"
    return "the connection to it or to the proxy failed"


class _Page(HTMLParser):
    def __init__(self, url: str, text: str) -> None:
        super().__init__()
        self.anchors: list[tuple[str, dict[str, str | None]]] = []
        self._url = url
        self._headings: list[str] = []
        self._is_in_heading = False
        self._is_blank = True
        self.feed(text)
        self.close()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        fields, self._is_in_heading = dict(attrs), tag in ("title", "h1")
        if tag == "base":
            self._url = urljoin(self._url, fields.get("href"))
        elif tag == "a":
            self.anchors.append((urljoin(self._url, fields.get("href")), fields))
        elif tag in ("form", "script", "iframe") or fields.get("http-equiv"):
            self._is_blank = False

    def handle_endtag(self, tag: str) -> None:
        self._is_in_heading = False

    def handle_data(self, data: str) -> None:
        self._is_blank &= not data.strip()
        if self._is_in_heading:
            self._headings += map(canonicalize_name, re.findall(r"[\w.-]+", data))

    def is_list_of(self, package: str | None) -> bool:
        """A package can have no files. Then its page is blank, or has its name as a heading."""
        has_files = any(_PACKAGE_FILE.search(_file_name(url)) for url, _ in self.anchors)
        return has_files or self._is_blank or package in self._headings


def _link(url: str, fields: dict[str, str | None]) -> Iterator[Link]:
    """Nothing, unless it is a wheel."""
    try:
        name, version, build, tags = parse_wheel_filename(_file_name(url))
    except ValueError:
        return
    python = fields.get("data-requires-python") or ""
    yield Link(url, name, version, build, tags, python, "data-yanked" in fields)


def _as_url(place: str) -> str:
    if re.match(r"https?://", place):
        return place
    return Path(os.path.abspath(os.path.expanduser(_local(place) or place))).as_uri()


def _local(url: str) -> str | None:
    return unquote(urlsplit(url).path) if url.startswith("file:") else None


def _file_name(url: str) -> str:
    return os.path.basename(unquote(urlsplit(url).path))
