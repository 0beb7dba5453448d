"""The client that `submit` uses: it packs a bot, uploads it, and waits for the result."""

import http.client
import io
import os
import re
import secrets
import ssl
import time
import urllib.error
import urllib.request
import zipfile
from collections.abc import Callable, Iterator
from urllib.parse import urlsplit

import msgspec

from blottleships.arena import limits
from blottleships.arena.messages import API, ErrorAnswer, Verdict
from blottleships.entries.archives.ignored import is_ignored, output_marks, outputs_among
from blottleships.errors import BlottleshipsError, SettingsError
from blottleships.text import printable

_SILENCE = 60.0
_POLL = 0.25
_PATIENCE = 120.0
"""How long to wait for an arena that stored the upload and then stopped answering."""
_LONGEST_ANSWER = 4 << 20
_CHECK_ADDRESS = "Use the whole address of the arena, as your browser shows it."


class _Unreachable(BlottleshipsError):
    pass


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
        https = urllib.request.HTTPSHandler(context=tls)
        proxies = urllib.request.ProxyHandler({} if self.is_local else None)
        self._opener = urllib.request.build_opener(_NoRedirects, https, proxies)

    @property
    def is_local(self) -> bool:
        return bool(re.fullmatch(r"localhost|127\.[\d.]+|::1", urlsplit(self.url).hostname or ""))

    def upload(self, name: str, content: bytes) -> Verdict:
        boundary = secrets.token_hex(16)
        shown = re.sub(r'["\\]', "_", printable(name))
        head = f'--{boundary}\r\nContent-Disposition: form-data; name="files"; filename="{shown}"'
        body = b"".join([f"{head}\r\n\r\n".encode(), content, f"\r\n--{boundary}--\r\n".encode()])
        return self._ask(API, body, {"Content-Type": f"multipart/form-data; boundary={boundary}"})

    def follow(self, verdict: Verdict, say: Callable[[str], None]) -> Iterator[Verdict]:
        """Each state of the upload, until it is accepted or refused."""
        lost = None
        while verdict.state == "waiting":
            time.sleep(_POLL * (1 + min(verdict.ahead, 8)) if lost is None else 1)
            try:
                verdict, lost = self._ask(f"{API}/{verdict.version}", None, {}), None
            except _Unreachable as error:
                if lost is None:
                    lost = time.monotonic()
                    say(f"{error} Your upload is stored. Waiting for the arena to answer again.")
                elif time.monotonic() > lost + _PATIENCE:
                    raise BlottleshipsError(
                        f"the arena still does not answer. Look at {self.url}me.html later."
                    ) from None
            else:
                yield verdict

    def _ask(self, path: str, body: bytes | None, headers: dict[str, str]) -> Verdict:
        request = urllib.request.Request(self.url + path, body, self._authorization | headers)
        try:
            with self._opener.open(request, timeout=_SILENCE) as response:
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
            raise _Unreachable(f"Cannot reach {self.url}: {why}.") from None

    def _refusal(self, error: urllib.error.HTTPError) -> BlottleshipsError:
        kind = _Unreachable if error.code in (502, 503, 504) else BlottleshipsError
        try:
            answer = msgspec.json.decode(error.read(_LONGEST_ANSWER), type=ErrorAnswer)
            return kind(printable(answer.error, 1000))
        except (OSError, ValueError, http.client.HTTPException):
            fix = _CHECK_ADDRESS
        if moved := error.headers.get("Location"):
            fix = f"Try the address that it redirects to: {printable(moved.removesuffix(API), 200)}"
        elif error.code == 413:
            fix = "The upload is too large for the web server there. Tell your organizer."
        elif error.code >= 500:
            fix = "The arena may be stopped. Try again later."
        return kind(f"No arena answered at {self.url} (HTTP status {error.code}). {fix}")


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


def packed(path: str) -> tuple[str, bytes]:
    """The name and content to upload. A folder becomes a zip, without its ignored files."""
    name = os.path.basename(os.path.abspath(path))
    if os.path.isfile(path):
        with open(path, "rb") as file:
            content = file.read(limits.UPLOAD_BYTES + 1)
    elif os.path.isdir(path):
        name, content = f"{name}.zip", _zipped(path)
    else:
        raise SettingsError(f"there is no file or folder {printable(path)}.")
    if len(content) > limits.UPLOAD_BYTES:
        raise _too_large(path, limits.UPLOAD_BYTES)
    return name, content


def _too_large(path: str, limit: int) -> BlottleshipsError:
    return BlottleshipsError(
        f"{printable(path)} is too large to upload: the limit is {limit >> 20} MB. "
        "Remove the files that your bot does not need."
    )


def _zipped(top: str) -> bytes:
    content, total = io.BytesIO(), 0
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for path in _files(top):
            if (total := total + os.path.getsize(path)) > limits.UNPACKED_BYTES:
                raise _too_large(top, limits.UNPACKED_BYTES)
            name = os.fsencode(os.path.relpath(path, top))
            is_utf8 = name.decode(errors="ignore").encode() == name
            archive.write(path, name.decode("utf-8" if is_utf8 else "latin-1"))
    return content.getvalue()


def _files(top: str) -> Iterator[str]:
    for folder, folders, names in os.walk(top):
        if folder != top and not output_marks().isdisjoint([*names, *folders]):
            folders.clear()
            continue
        outputs = outputs_among([*names, *folders])
        folders[:] = sorted(name for name in folders if not (is_ignored(name) or name in outputs))
        paths = (os.path.join(folder, name) for name in sorted(names) if not is_ignored(name))
        yield from filter(os.path.isfile, paths)
