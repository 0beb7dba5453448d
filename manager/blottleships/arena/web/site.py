"""An arena's whole site: its own routes, over the live pages."""

from collections.abc import Callable
from pathlib import Path

import msgspec
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.routing import Mount, Route, Router
from starlette.types import Message, Receive, Scope, Send

from blottleships.arena.intake import Intake
from blottleships.arena.ladder import Ladder
from blottleships.arena.messages import API, Complaint
from blottleships.arena.refusal import Refusal
from blottleships.arena.web.app import Routes
from blottleships.arena.web.pages import TEMPLATES, OwnPages
from blottleships.errors import BlottleshipsError
from blottleships.report.live.site import LiveSite
from blottleships.report.pages import addresses
from blottleships.store.models import Run
from blottleships.store.sqlite.database import Database

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}
_STYLES = Path(__file__).with_name("static") / "arena.css"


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
        pages = OwnPages(database, run, ladder, intake)
        self.public = LiveSite(
            database.path, publish_stderr, [TEMPLATES], arena=run, public_chart=pages.public_chart
        )
        self._warn = warn
        self._complaint = ""
        styles = _STYLES.read_bytes()

        async def front(_: Request) -> Response:
            return RedirectResponse(f"{addresses.run_folder(run.id)}/{addresses.FRONT}")

        async def stylesheet(_: Request) -> Response:
            return Response(styles, media_type="text/css")

        own = Routes(database, run, intake, pages).all()
        routes = [Route("/", front), Route("/assets/arena.css", stylesheet), *own]
        self._router = Router([*routes, Mount("", self.public)], redirect_slashes=False)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        # Most proxies take their path off. One that leaves it on can say what it is.
        prefix = Headers(scope=scope).get("X-Forwarded-Prefix", "").rstrip("/")
        if prefix and scope["path"].startswith(f"{prefix}/"):
            scope["path"] = scope["path"].removeprefix(prefix)
        try:
            await self._router(scope, receive, send_guarded)
        except (BlottleshipsError, OSError) as error:
            await self._refusing(scope["path"], error)(scope, receive, send_guarded)

    def _refusing(self, path: str, error: Exception) -> Response:
        if not isinstance(error, Refusal):
            # The cause names paths, so only the organizer is told it.
            if self._complaint != str(error):
                self._complaint = str(error)
                self._warn(f"A request could not be met: {error}")
            error = Refusal(503, "The arena is in trouble of its own, and did nothing. Try later.")
        if path.startswith(f"/{API}"):
            content = msgspec.json.encode(Complaint(str(error)))
            return Response(content, error.status, media_type="application/json")
        return PlainTextResponse(f"{error}\n", error.status)
