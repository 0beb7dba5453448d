"""The live pages as an ASGI application, which may be mounted under any path."""

import gzip
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath

from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response, StreamingResponse
from starlette.routing import Route, Router

from blottleships.errors import BlottleshipsError
from blottleships.report.live.exports import Exports
from blottleships.report.live.page_cache import Page, PageCache
from blottleships.report.live.pages import LivePages
from blottleships.report.pages import addresses
from blottleships.report.pages.rendering import assets
from blottleships.text import printable

_EXPORT = re.compile(rf"(?:{addresses.RUN_FOLDER.pattern}/)?export\.json")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {"Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff"}


class LiveSite(Router):
    """No request ever names a file: every answer comes from memory or the database."""

    def __init__(
        self, database: Path, publish_stderr: bool, templates: Sequence[Path] = (), **extra: object
    ) -> None:
        """`templates` and `extra` are as for `Renderer`."""
        super().__init__([Route("/{address:path}", self._answer)], redirect_slashes=False)
        self.pages = PageCache(LivePages(database, publish_stderr, templates, **extra))
        self._exports = Exports(database, publish_stderr)
        self._assets = {address: Page.of(content) for address, content in assets().items()}
        self._last_warning = ""

    async def _answer(self, request: Request) -> Response:
        address: str = request.path_params["address"]
        if addresses.RUN_FOLDER.fullmatch(address):
            return RedirectResponse(f"{address.rpartition('/')[2]}/")
        if address.endswith("/") or not address:
            address += addresses.FRONT
        try:
            response = await self._found(request, address)
        except (BlottleshipsError, OSError) as error:
            # The cause may name paths, so only the organizer sees it.
            if self._last_warning != str(error):
                self._last_warning = str(error)
                with suppress(OSError):
                    print(
                        f"The live pages cannot be made: {printable(str(error))}", file=sys.stderr
                    )
            return PlainTextResponse(
                "The server cannot read the results. Try again later.\n", 503, _HEADERS
            )
        return response or PlainTextResponse("There is no page at this address.\n", 404, _HEADERS)

    async def _found(self, request: Request, address: str) -> Response | None:
        if asked := _EXPORT.fullmatch(address):
            export = await self._exports.get(int(asked["run"]) if asked["run"] else None)
            if export is None:
                return None
            headers = _HEADERS | {"Content-Length": str(export.size)}
            return StreamingResponse(export.pieces(), 200, headers, "application/json")
        page = self._assets.get(address) or await self.pages.get(address)
        if page is None:
            return None
        headers = _HEADERS | {"ETag": page.tag, "Vary": "Accept-Encoding"}
        if request.headers.get("If-None-Match") == page.tag:
            return Response(status_code=304, headers=headers)
        kind = _TYPES[PurePosixPath(address).suffix]
        if "gzip" in request.headers.get("Accept-Encoding", ""):
            return Response(page.gzipped, 200, headers | {"Content-Encoding": "gzip"}, kind)
        return Response(gzip.decompress(page.gzipped), 200, headers, kind)
