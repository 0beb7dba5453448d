"""The client that `submit` uses: it uploads a bot, and waits for the result."""

import http.client
import re
import secrets
import ssl
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from urllib.parse import urljoin, urlsplit

import msgspec

from blottlebots.keepalive import is_cut, keep_alive
from blottleships.arena.messages import API, UPLOAD_KEY, ErrorAnswer, Verdict
from blottleships.errors import BlottleshipsError, SettingsError
from blottleships.system.connecting import ATTEMPT_TIME
from blottleships.text import printable

_SILENCE = 60.0
_POLL = 0.25
_PATIENCE = 120.0
"""How long to keep trying when the network is down, or the arena has stopped answering."""
_PIECE = 1 << 14
_LONGEST_ANSWER = 4 << 20
_CHECK_ADDRESS = "Use the whole address of the arena, as your browser shows it."


class _Unreachable(BlottleshipsError):
    pass


class _Cut(_Unreachable):
    """The network failed, so the address may well be right."""


class _Connection(http.client.HTTPConnection):
    def connect(self) -> None:
        super().connect()
        keep_alive(self.sock)
        self.sock.settimeout(_SILENCE)


class _TlsConnection(_Connection, http.client.HTTPSConnection):
    pass


class _Connections(urllib.request.HTTPHandler, urllib.request.HTTPSHandler):
    def __init__(self, tls: ssl.SSLContext) -> None:
        super().__init__()
        self._tls = tls

    def http_open(self, request: urllib.request.Request) -> http.client.HTTPResponse:
        return self.do_open(_Connection, request)

    def https_open(self, request: urllib.request.Request) -> http.client.HTTPResponse:
        return self.do_open(_TlsConnection, request, context=self._tls)


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirect would send the token to another address."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


class ArenaClient:
    def __init__(self, url: str, token: str, tls: ssl.SSLContext) -> None:
        self.url = _top_of(url)
        if not re.fullmatch(r"[!-~]+", token := token.strip()):
            raise BlottleshipsError(
                "this is not a token. Copy your token again, with no other text."
            )
        self._authorization = {"Authorization": f"Bearer {token}"}
        proxies = urllib.request.ProxyHandler({} if self.is_local else None)
        self._opener = urllib.request.build_opener(_NoRedirects, _Connections(tls), proxies)

    @property
    def is_local(self) -> bool:
        return bool(re.fullmatch(r"localhost|127\.[\d.]+|::1", urlsplit(self.url).hostname or ""))

    def upload(
        self, name: str, content: bytes, say: Callable[[str], None] = lambda _: None
    ) -> Verdict:
        boundary = secrets.token_hex(16)
        shown = re.sub(r'["\\]', "_", printable(name))
        head = f'--{boundary}\r\nContent-Disposition: form-data; name="files"; filename="{shown}"'
        body = b"".join([f"{head}\r\n\r\n".encode(), content, f"\r\n--{boundary}--\r\n".encode()])
        # The time limit is for each piece, so that a slow link can finish.
        pieces = [body[start : start + _PIECE] for start in range(0, len(body), _PIECE)]
        headers = {
            "Content-Type": f"multipart/form-data; boundary={boundary}",
            "Content-Length": str(len(body)),
            UPLOAD_KEY: boundary,
        }
        return _patiently(
            partial(self._ask, API, pieces, headers),
            _Cut,
            lambda error: say(f"{error} Trying again for {_PATIENCE:g} s."),
            f"Check your network and the address. {self.url}me.html shows if the upload arrived.",
        )

    def follow(self, verdict: Verdict, say: Callable[[str], None]) -> Iterator[Verdict]:
        """Each state of the upload, until it is accepted or refused."""
        while verdict.state == "waiting":
            time.sleep(_POLL * (1 + min(verdict.ahead, 8)))
            verdict = _patiently(
                partial(self._ask, f"{API}/{verdict.version}", None, {}),
                _Unreachable,
                lambda error: say(
                    f"{error} Your upload is stored. Waiting for the arena to answer again."
                ),
                f"Look at {self.url}me.html later.",
            )
            yield verdict

    def _ask(self, path: str, body: list[bytes] | None, headers: dict[str, str]) -> Verdict:
        request = urllib.request.Request(self.url + path, body, self._authorization | headers)
        began = time.monotonic()
        try:
            with self._opener.open(request, timeout=ATTEMPT_TIME) as response:
                return msgspec.json.decode(response.read(_LONGEST_ANSWER), type=Verdict)
        except urllib.error.HTTPError as error:
            raise self._refusal(error) from None
        except (msgspec.DecodeError, UnicodeDecodeError):
            raise BlottleshipsError(f"{self.url} is not an arena. {_CHECK_ADDRESS}") from None
        except (OSError, http.client.HTTPException, UnicodeError) as error:
            cause = error.reason if isinstance(error, urllib.error.URLError) else error
            why = printable(str(getattr(cause, "strerror", None) or cause), 200).rstrip(".")
            if isinstance(cause, ssl.SSLCertVerificationError):
                why = (
                    f"its certificate was not accepted ({cause.verify_message.rstrip('.')}). "
                    "If your organizer gave you a certificate file, add --ca FILE"
                )
            if isinstance(cause, ssl.SSLEOFError):
                why = "the connection was lost"
            # TLS hides why a connection failed, but a wrong address would have failed at once.
            was_slow = time.monotonic() - began > ATTEMPT_TIME
            was_cut = was_slow or (isinstance(cause, OSError) and is_cut(cause))
            kind = _Cut if was_cut else _Unreachable
            raise kind(f"Cannot reach {self.url}: {why}.") from None

    def _refusal(self, error: urllib.error.HTTPError) -> BlottleshipsError:
        kind = _Unreachable if error.code in (502, 503, 504) else BlottleshipsError
        try:
            answer = msgspec.json.decode(error.read(_LONGEST_ANSWER), type=ErrorAnswer)
            return kind(printable(answer.error, 1000))
        except (OSError, ValueError, http.client.HTTPException):
            fix = _CHECK_ADDRESS
        # Any other redirect, such as to a sign-in page, does not lead to the arena.
        if (moved := urljoin(error.url, error.headers.get("Location", "."))).endswith(API):
            fix = f"Try the address that it redirects to: {printable(moved.removesuffix(API), 200)}"
        elif error.code == 413:
            fix = "The upload is too large for the web server there. Tell your organizer."
        elif error.code >= 500:
            fix = "The arena may be stopped. Try again later."
        return kind(f"No arena answered at {self.url} (HTTP status {error.code}). {fix}")


def _patiently(
    ask: Callable[[], Verdict],
    passing: type[_Unreachable],
    on_loss: Callable[[_Unreachable], None],
    advice: str,
) -> Verdict:
    """Ask again after a `passing` error. Once that has happened, any outage is waited for."""
    try:
        return ask()
    except passing as error:
        on_loss(error)
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        time.sleep(_POLL)
        with suppress(_Unreachable):
            return ask()
    raise BlottleshipsError(f"the arena still does not answer. {advice}")


def _top_of(url: str) -> str:
    """The arena's address, from the address of any of its pages."""
    try:
        parts = urlsplit(url if "://" in url else f"https://{url}")
        is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_valid = False
    if not is_valid or not re.fullmatch(r"[!-~]+", url):
        raise SettingsError(
            f"'{printable(url, 200)}' is not a web address. An example is https://host/arena/."
        )
    path = re.sub(r"(/runs/\d+)?(/[\w-]+\.html|/)?$", "", parts.path, count=1)
    scheme = "http" if "://" not in url and parts.hostname in ("localhost", "127.0.0.1") else None
    return f"{scheme or parts.scheme}://{parts.netloc}{path}/"
