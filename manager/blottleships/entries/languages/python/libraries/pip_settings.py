"""The organizer's pip settings, and opening an address as they say."""

import base64
import netrc
import re
import shlex
import ssl
import subprocess
import sys
import urllib.request
from ast import literal_eval
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from http.client import HTTPResponse
from os import environ, path
from typing import Any
from urllib.parse import SplitResult, unquote, urlsplit

import msgspec

from blottleships.errors import ManagerTrouble

_ACCEPT = "text/html, application/vnd.pypi.simple.v1+json;q=0.5, */*;q=0.1"
# Later sections win, as in pip.
_SECTIONS = ("global", "install", "download", ":env:")
_ALIASES = {"pypi-url": "index-url", "default-timeout": "timeout"}
_LISTS = ("extra-index-url", "find-links", "constraint", "trusted-host")


class PipSettings(msgspec.Struct, frozen=True, kw_only=True, rename="kebab"):
    index_url: str = ""
    extra_index_urls: tuple[str, ...] = msgspec.field(default=(), name="extra-index-url")
    no_index: bool = False
    find_links: tuple[str, ...] = ()
    constraints: tuple[str, ...] = msgspec.field(default=(), name="constraint")
    proxy: str | None = None
    cert: str | None = None
    client_cert: str | None = None
    trusted_hosts: tuple[str, ...] = msgspec.field(default=(), name="trusted-host")
    timeout: float = 15
    retries: int = 5


def read_pip_settings() -> PipSettings:
    """Only pip's command line is used, because its Python modules can change in any release."""
    values: dict[str, Any] = {
        _ALIASES.get(key, key): text.split() if key in _LISTS else text.strip()
        for key, text in _configured()
        if text.strip()
    }
    values["no-index"] = values.get("no-index", "").lower() in ("1", "y", "yes", "t", "true", "on")
    if not (values["no-index"] or "index-url" in values):
        values["index-url"] = _default_index()
    try:
        return msgspec.convert(values, PipSettings, strict=False)
    except msgspec.ValidationError as error:
        raise _unreadable(f"one of pip's settings is wrong: {error}") from None


def _configured() -> Iterator[tuple[str, str]]:
    """Each key with its value. Later ones win."""
    lines = re.findall(r"(?m)^([\w:]+)\.([\w-]+)=(.*)", _pip("config", "list"))
    for wanted in _SECTIONS:
        pairs = [(key, quoted) for section, key, quoted in lines if section == wanted]
        for key, count in Counter(key for key, _ in pairs).items():
            if count == 1:
                yield key, literal_eval(dict(pairs)[key])
            else:
                # Newer pips list a key once for each file, and do not say which file wins.
                yield key, _pip("config", "get", f"{wanted}.{key}")


@cache
def _default_index() -> str:
    if found := re.search(r"(?s)--index-url .*?(https://[\w./-]+)", _pip("download", "--help")):
        return found[1]
    raise _unreadable("pip does not say which package index it uses. Set PIP_INDEX_URL")


def _pip(*arguments: str) -> str:
    plain = {"COLUMNS": "1000", "NO_COLOR": "1", "PIP_QUIET": "0", "PIP_VERBOSE": "0"}
    command = [sys.executable, "-P", "-X", "utf8", "-m", "pip", *arguments]
    done = subprocess.run(command, capture_output=True, check=False, env=environ | plain)
    if done.returncode:
        again = shlex.join([sys.executable, "-m", "pip", *arguments])
        raise _unreadable(f"the organizer's pip cannot read its settings. Run `{again}` to see why")
    return done.stdout.decode(errors="surrogateescape")


def _unreadable(why: str) -> ManagerTrouble:
    return ManagerTrouble(f"Libraries cannot be installed, because {why}.")


class Opener(urllib.request.BaseHandler):
    def __init__(self, settings: PipSettings) -> None:
        self._settings = settings
        self._opener = cache(self._make_opener)

    def open(self, url: str, timeout: float) -> HTTPResponse:
        """Raises `OSError`, `HTTPException` or `ValueError`."""
        parts = urlsplit(url)
        headers = {"Accept": _ACCEPT, "User-Agent": "blottleships"}
        request = urllib.request.Request(
            parts._replace(netloc=_host(parts)).geturl(), None, headers
        )
        is_trusted = not {parts.hostname, _host(parts)}.isdisjoint(self._settings.trusted_hosts)
        response: HTTPResponse = self._opener(is_trusted).open(request, timeout=timeout)
        return response

    def http_request(self, request: urllib.request.Request) -> urllib.request.Request:
        """urllib calls this again after a redirect, so each host gets only its own password."""
        if login := self._login(urlsplit(request.full_url)):
            secret = base64.b64encode(login.encode()).decode()
            request.add_unredirected_header("Authorization", f"Basic {secret}")
        return request

    https_request = http_request

    def _make_opener(self, is_trusted: bool) -> urllib.request.OpenerDirector:
        settings, context = self._settings, ssl.create_default_context()
        bundle = environ.get("REQUESTS_CA_BUNDLE") or environ.get("CURL_CA_BUNDLE")
        for certificates in filter(None, (settings.cert, bundle)):
            is_folder = path.isdir(certificates)
            context.load_verify_locations(*((None, certificates) if is_folder else (certificates,)))
        # Since 3.13, Python by default refuses many private authorities that pip accepts.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        if settings.client_cert:
            context.load_cert_chain(settings.client_cert)
        if is_trusted:
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        proxies = urllib.request.getproxies()
        for scheme in ("http", "https"):
            if proxy := settings.proxy or proxies.get(scheme) or proxies.get("all"):
                proxies[scheme] = proxy
        return urllib.request.build_opener(
            urllib.request.ProxyHandler(proxies),
            urllib.request.HTTPSHandler(context=context),
            self,
        )

    def _login(self, address: SplitResult) -> str | None:
        """`user:password` for that host, from an address in the settings or from `.netrc`."""
        settings = self._settings
        indexes = (settings.index_url, *settings.extra_index_urls)
        known = map(urlsplit, (*indexes, *settings.find_links, *settings.constraints))
        by_path = sorted(known, key=lambda each: not address.path.startswith(each.path))
        for each in by_path:
            if each.username and (each.scheme, _host(each)) == (address.scheme, _host(address)):
                return f"{unquote(each.username)}:{unquote(each.password or '')}"
        with suppress(OSError, netrc.NetrcParseError):
            file = netrc.netrc(path.expanduser(environ.get("NETRC", "~/.netrc")))
            if found := file.authenticators(address.hostname or ""):
                return f"{found[0]}:{found[2]}"
        return None


def _host(address: SplitResult) -> str:
    return address.netloc.rpartition("@")[2]
