"""Browser sessions, and the guard that stops another site from using one."""

import hashlib
import hmac
import ipaddress
import secrets
from contextlib import suppress
from functools import partial

from starlette.middleware.sessions import SessionMiddleware
from starlette.requests import Request
from starlette.types import ASGIApp, Receive, Scope, Send

from blottleships.arena.messages import Refusal


class Sessions:
    """Middleware. `key` signs the cookies, so a new key signs everybody out."""

    def __init__(self, app: ASGIApp, key: str, arena: str) -> None:
        # All ports of a host share their cookies, and one machine may have several arenas.
        name = "arena-" + hashlib.sha256(ascii(arena).encode()).hexdigest()[:8]
        # With an empty path, a browser uses the page's folder, so any proxy's path works.
        sessions = partial(SessionMiddleware, app, key, name, path="", same_site="strict")
        self._http, self._https = sessions(), sessions(https_only=True)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        forwarded = Request(scope).headers.get("X-Forwarded-Proto")
        sessions = self._https if "https" in (scope["scheme"], forwarded) else self._http
        await sessions(scope, receive, send)


def form_key(request: Request) -> str:
    """Every form carries it, and no other site can read it."""
    if "form" not in request.session:
        request.session["form"] = secrets.token_hex(16)
    return str(request.session["form"])


def check_form(request: Request, given: object) -> None:
    own_site = request.headers.get("Sec-Fetch-Site", "same-origin") == "same-origin"
    if not (own_site and hmac.compare_digest(ascii(given), ascii(form_key(request)))):
        raise Refusal(403, "That page was too old, or was on another site. Try again on this page.")


def client_host(request: Request) -> str:
    """The visitor's address. We trust X-Forwarded-For only from a proxy on this machine."""
    host = request.client.host if request.client else ""
    with suppress(ValueError):
        if ipaddress.ip_address(host).is_loopback:
            forwarded = ",".join(request.headers.getlist("X-Forwarded-For"))
            return str(ipaddress.ip_address(forwarded.rpartition(",")[2].strip()))
    return host
