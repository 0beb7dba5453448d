"""The arena's routes. Private pages and forms need a session, and the API needs a token.

Every page is in the top folder and has relative links, so a proxy may put it under any path.
"""

import hashlib
import secrets
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from urllib.parse import quote

import msgspec
import trio
from starlette.convertors import IntegerConvertor, register_url_convertor
from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import (
    HTMLResponse,
    JSONResponse,
    PlainTextResponse,
    RedirectResponse,
    Response,
)
from starlette.routing import Mount, Route, Router
from starlette.types import Message, Receive, Scope, Send

from blottleships.arena.accounts import TokenCheck, token_hash
from blottleships.arena.intake import Intake
from blottleships.arena.ladder import Ladder
from blottleships.arena.messages import API, UPLOAD_KEY, ErrorAnswer, Refusal, Verdict
from blottleships.arena.packing import ignored_paths
from blottleships.arena.uploads import as_one_file
from blottleships.arena.web.forms import read_fields, read_upload
from blottleships.arena.web.pages import TEMPLATES, Pages
from blottleships.arena.web.sessions import Sessions, check_form, client_host, form_key
from blottleships.errors import BlottleshipsError
from blottleships.report.live.site import LiveSite
from blottleships.report.pages import addresses
from blottleships.store.arena.accounts import account_of
from blottleships.store.arena.versions import Version
from blottleships.store.models import Run
from blottleships.store.sqlite.database import Database

HOME = "me.html"

_PRIVATE = {"Cache-Control": "no-store"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}
_in_thread = trio.to_thread.run_sync


class _Number(IntegerConvertor):
    regex = "[0-9]{1,18}"


register_url_convertor("number", _Number())


@dataclass
class _Upload:
    """An entrant's latest upload."""

    key: str | None
    receiving: trio.CancelScope = field(default_factory=trio.CancelScope)
    ended: trio.Event = field(default_factory=trio.Event)
    version: Version | None = None


class ArenaSite:
    def __init__(
        self,
        database: Database,
        run: Run,
        ladder: Ladder,
        intake: Intake,
        publish_stderr: bool,
        warn: Callable[[str], None],
    ) -> None:
        self._database = database
        self._run = run
        self._intake = intake
        self._warn = warn
        self._last_warning = ""
        self._pages = pages = Pages(database, run, ladder, intake)
        self._tokens = TokenCheck(self._account_of)
        self._uploads: dict[str, _Upload] = {}
        self._reviewing: dict[str, trio.Lock] = {}
        self._one_review = trio.CapacityLimiter(1)
        self.public = LiveSite(
            database.path, publish_stderr, [TEMPLATES], arena=run, public_chart=pages.public_chart
        )
        identity = (database.path, run.name, run.started.timestamp())
        private = partial(Route, middleware=[Middleware(Sessions, secrets.token_hex(32), identity)])
        front = RedirectResponse(f"{addresses.run_folder(run.id)}/{addresses.FRONT}")
        routes = [
            Route("/", front, methods=["GET"]),
            _asset("arena.css", "text/css"),
            _asset("upload.js", "text/javascript"),
            private(f"/{HOME}", self._home, methods=["GET", "POST"]),
            private("/ignored.json", self._ignored, methods=["POST"]),
            private("/version-{number:number}.html", self._signed_in(self._version_page)),
            private("/version-{number:number}.upload", self._signed_in(self._download)),
            private("/game-{number:number}.json", self._signed_in(self._game_file)),
            Route(f"/{API}", self._api_upload, methods=["POST"]),
            Route(f"/{API}/{{number:number}}", self._api_verdict),
            Mount("", self.public),
        ]
        self._router = Router(routes, redirect_slashes=False)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        # Most proxies remove their path from a request. The others can name it in this header.
        prefix = Headers(scope=scope).get("X-Forwarded-Prefix", "").rstrip("/")
        if prefix and scope["path"].startswith(f"{prefix}/"):
            scope["path"] = scope["path"].removeprefix(prefix)
        try:
            await self._router(scope, receive, send_guarded)
        except (BlottleshipsError, OSError) as error:
            await self._refusing(scope["path"], error)(scope, receive, send_guarded)

    def _refusing(self, path: str, error: Exception) -> Response:
        if not isinstance(error, Refusal):
            # The cause may name paths, so only the organizer sees it.
            if self._last_warning != str(error):
                self._last_warning = str(error)
                self._warn(f"The arena could not answer a request: {error}")
            error = Refusal(503, "The server has a problem and could not do this. Try again later.")
        if path.startswith(f"/{API}"):
            content = msgspec.json.encode(ErrorAnswer(str(error)))
            return Response(content, error.status, media_type="application/json")
        return PlainTextResponse(f"{error}\n", error.status)

    async def _home(self, request: Request) -> Response:
        bot, status, error = await self._of_session(request), 200, ""
        if request.method == "POST":
            try:
                await self._act(request, bot)
                return RedirectResponse(HOME, 303, _PRIVATE)
            except Refusal as refusal:
                status, error = refusal.status, str(refusal)
        if bot is None:
            page = await _in_thread(self._pages.sign_in, form_key(request), error)
        else:
            page = await _in_thread(self._pages.home, bot, form_key(request), error)
        tag = f'W/"{hashlib.sha256(page).hexdigest()[:20]}"'
        return HTMLResponse(page, status, _PRIVATE | {"ETag": tag})

    async def _act(self, request: Request, bot: str | None) -> None:
        action = request.query_params.get("do")
        if bot is None and action != "sign-in":
            raise Refusal(401, "You are not signed in. Sign in, and then try again.")
        if bot is not None and action == "upload":
            await self._upload(request, bot, from_browser=True)
            return
        fields = await read_fields(request)
        token = fields.get("token", "")
        account = token_hash(token).hex()
        if bot and action == "sign-in" and account == request.session["account"]:
            return  # The form is from before the user signed in, in another tab.
        check_form(request, fields.get("form"))
        if action == "sign-in":
            await self._tokens.entrant(token, client_host(request))
            request.session.clear()
            # Revoking the token then ends the session too. The hash does not work as a token.
            request.session["account"] = account
        elif bot is not None and action == "go-back":
            self._intake.require_open(bot)
            number = fields.get("version", "")
            wanted = int(number) if number.isascii() and number.isdigit() else 0
            await self._intake.go_back_to(await _in_thread(self._pages.version, bot, wanted))
        elif action == "sign-out":
            request.session.clear()
        else:
            raise Refusal(400, "The arena does not know that action. Use a button on this page.")

    async def _ignored(self, request: Request) -> Response:
        """For `upload.js`. The form's one file lists the paths in a folder."""
        if (bot := await self._of_session(request)) is None:
            raise Refusal(401, "You are not signed in.")
        async with self._reviewing.setdefault(bot, trio.Lock()):
            fields, files = await read_upload(request)
            check_form(request, fields.get("form"))
            listing = b"".join(content for _, content in files).decode(errors="replace")
            ignored = await _in_thread(ignored_paths, listing, limiter=self._one_review)
        return JSONResponse(ignored, headers=_PRIVATE)

    async def _account_of(self, hashed: bytes) -> str | None:
        return await _in_thread(account_of, self._database, self._run, hashed)

    async def _of_session(self, request: Request) -> str | None:
        account = request.session.get("account")
        return await self._account_of(bytes.fromhex(account)) if account else None

    def _signed_in(
        self, answer: Callable[[str, int], Awaitable[Response]]
    ) -> Callable[[Request], Awaitable[Response]]:
        async def if_signed_in(request: Request) -> Response:
            if (bot := await self._of_session(request)) is None:
                return RedirectResponse(HOME, 303, _PRIVATE)
            # Each entrant has at most one request in the shared queue.
            async with self._reviewing.setdefault(bot, trio.Lock()):
                return await answer(bot, request.path_params["number"])

        return if_signed_in

    async def _version_page(self, bot: str, number: int) -> Response:
        page = await _in_thread(self._pages.version_page, bot, number, limiter=self._one_review)
        return HTMLResponse(page, headers=_PRIVATE)

    async def _download(self, bot: str, number: int) -> Response:
        return _attachment(*await _in_thread(self._pages.upload, bot, number))

    async def _game_file(self, bot: str, number: int) -> Response:
        file = await _in_thread(self._pages.game_file, bot, number, limiter=self._one_review)
        return _attachment(f"{number}.json", file)

    async def _api_upload(self, request: Request) -> Response:
        version = await self._upload(request, await self._of_token(request), from_browser=False)
        return await self._verdict(version, 202)

    async def _api_verdict(self, request: Request) -> Response:
        bot, number = await self._of_token(request), request.path_params["number"]
        return await self._verdict(await _in_thread(self._pages.version, bot, number), 200)

    async def _of_token(self, request: Request) -> str:
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            raise Refusal(401, "Send your token in the header `Authorization: Bearer TOKEN`.")
        return await self._tokens.entrant(token, client_host(request))

    async def _verdict(self, version: Version, status: int) -> Response:
        steps = await _in_thread(self._pages.steps, version)
        ahead, trouble = self._intake.ahead_of(version), self._intake.trouble_of(version)
        verdict = Verdict(version.bot, version.number, version.state, ahead, steps, trouble)
        return Response(msgspec.json.encode(verdict), status, _PRIVATE, "application/json")

    async def _upload(self, request: Request, bot: str, *, from_browser: bool) -> Version:
        key = request.headers.get(UPLOAD_KEY)
        if key and (earlier := self._uploads.get(bot)) and earlier.key == key:
            # The sender lost its connection, and we may not have noticed yet.
            earlier.receiving.cancel()
            await earlier.ended.wait()
            if earlier.version:
                return earlier.version
        self._intake.require_open(bot)
        if bot in self._uploads and not self._uploads[bot].ended.is_set():
            raise Refusal(429, "You are still sending another upload. Wait until it is finished.")
        self._uploads[bot] = upload = _Upload(key)
        try:
            with upload.receiving:
                fields, files = await read_upload(request)
            if upload.receiving.cancelled_caught:
                raise Refusal(409, "This upload was sent again on another connection.")
            if from_browser:
                check_form(request, fields.get("form"))
            upload.version = await self._intake.upload(bot, *await _in_thread(as_one_file, files))
            return upload.version
        finally:
            upload.ended.set()


def _asset(name: str, media_type: str) -> Route:
    content = (Path(__file__).with_name("static") / name).read_bytes()
    return Route(f"/assets/{name}", Response(content, media_type=media_type), methods=["GET"])


def _attachment(name: str, content: bytes) -> Response:
    disposition = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
    return Response(content, headers=_PRIVATE | disposition, media_type="application/octet-stream")
