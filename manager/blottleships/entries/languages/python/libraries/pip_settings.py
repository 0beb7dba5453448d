"""The organizer's pip settings, and opening an address as they say."""

import base64
import netrc
import shlex
import ssl
import subprocess
import sys
import urllib.request
from contextlib import suppress
from functools import cache
from http.client import HTTPResponse
from os import environ, path
from urllib.parse import SplitResult, unquote, urlsplit

import msgspec

from blottleships.errors import ManagerTrouble

# `pip config list` shows neither pip's defaults nor which of several files wins.
_ASK = """
import json
from pip._internal.commands import create_command
options, _ = create_command("download").parse_args([])
print(json.dumps(vars(options), default=str))
"""


class PipSettings(msgspec.Struct, frozen=True, kw_only=True):
    """The fields have the names that pip gives them."""

    index_url: str
    extra_index_urls: tuple[str, ...] = ()
    no_index: bool | int = False
    find_links: tuple[str, ...] = ()
    constraints: tuple[str, ...] = ()
    proxy: str | None = None
    cert: str | None = None
    client_cert: str | None = None
    trusted_hosts: tuple[str, ...] = ()
    timeout: float = 15
    retries: int = 0


def read_pip_settings() -> PipSettings:
    done = subprocess.run([sys.executable, "-P", "-c", _ASK], capture_output=True, check=False)
    try:
        return msgspec.json.decode(done.stdout, type=PipSettings)
    except msgspec.DecodeError:
        raise ManagerTrouble(
            "Libraries cannot be installed, because the organizer's pip cannot read its settings."
            f" Run `{shlex.quote(sys.executable)} -m pip download` to see why."
        ) from None


class Opener(urllib.request.BaseHandler):
    def __init__(self, settings: PipSettings) -> None:
        self._settings = settings
        self._opener = cache(self._make_opener)

    def open(self, url: str) -> HTTPResponse:
        """Raises `OSError`, `HTTPException` or `ValueError`."""
        parts, timeout = urlsplit(url), self._settings.timeout
        headers = {"Accept": "text/html, */*;q=0.1", "User-Agent": "blottleships"}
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
        known = map(
            urlsplit,
            (
                settings.index_url,
                *settings.extra_index_urls,
                *settings.find_links,
                *settings.constraints,
            ),
        )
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
