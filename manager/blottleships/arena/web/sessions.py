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

    def __init__(self, app: ASGIApp, key: str, arena: object) -> None:
        # All ports of a host share their cookies, so `arena` must differ between any two arenas.
        self._name = "arena-" + hashlib.sha256(ascii(arena).encode()).hexdigest()[:8]
        # With an empty path, a browser uses the page's folder, so any proxy's path works.
        # A strict cookie would be missing when a link on another site is followed.
        sessions = partial(SessionMiddleware, app, key, self._name, path="", same_site="lax")
        self._http, self._https = sessions(), sessions(https_only=True)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        # A form on another site is sent without our cookie. A new one would sign the user out.
        scope["may_begin_session"] = request.method != "POST" or self._name in request.cookies
        forwarded = request.headers.get("X-Forwarded-Proto")
        sessions = self._https if "https" in (scope["scheme"], forwarded) else self._http
        await sessions(scope, receive, send)


def form_key(request: Request) -> str:
    """Every form carries it, and no other site can read it. Empty if there is no session."""
    if "form" not in request.session and request.scope["may_begin_session"]:
        request.session["form"] = secrets.token_hex(16)
    return str(request.session.get("form", ""))


def check_form(request: Request, given: object) -> None:
    own_site = request.headers.get("Sec-Fetch-Site", "same-origin") == "same-origin"
    if not (own_site and given and hmac.compare_digest(ascii(given), ascii(form_key(request)))):
        raise Refusal(403, "That page was too old, or was on another site. Try again on this page.")


def client_host(request: Request) -> str:
    """The visitor's address. We trust X-Forwarded-For only from a proxy on this machine."""
    host = request.client.host if request.client else ""
    with suppress(ValueError):
        if ipaddress.ip_address(host).is_loopback:
            forwarded = ",".join(request.headers.getlist("X-Forwarded-For"))
            return str(ipaddress.ip_address(forwarded.rpartition(",")[2].strip()))
    return host
