"""Reading the form in a request, and refusing one that is too large."""

from contextlib import aclosing, suppress

from python_multipart.exceptions import FormParserError
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import Request
from starlette.types import Message

from blottleships.arena import limits
from blottleships.arena.messages import Refusal
from blottleships.arena.uploads import too_large

_HEADER_BYTES = 512
_MOST_FIELDS = 8


async def read_fields(request: Request) -> dict[str, str]:
    fields, _ = await _read(request, limits.FORM_BYTES, 0, Refusal(413, "That text is too long."))
    return fields


async def read_upload(request: Request) -> tuple[dict[str, str], list[tuple[str, bytes]]]:
    """The fields, and each file's name and content."""
    most = limits.UPLOAD_BYTES + _HEADER_BYTES * limits.UPLOAD_FILES
    # The browser's form also has an empty input.
    return await _read(request, most, limits.UPLOAD_FILES + 1, too_large())


async def _read(
    request: Request, most_bytes: int, most_files: int, excess: Refusal
) -> tuple[dict[str, str], list[tuple[str, bytes]]]:
    left = most_bytes

    async def receive() -> Message:
        nonlocal left
        message = await request.receive()
        left -= len(message.get("body", b""))
        if left < 0:
            raise excess
        return message

    declared = request.headers.get("Content-Length", "")
    if declared.isdecimal() and (len(declared) > 18 or int(declared) > most_bytes):
        raise excess
    bounded, form = Request(request.scope, receive), None
    parts: list[tuple[str, str | UploadFile]] = []
    with suppress(HTTPException, MultiPartException, FormParserError, UnicodeError):
        if request.headers.get("Content-Type", "").lower().startswith("multipart/form-data"):
            async with aclosing(bounded.stream()) as body:
                # The parser has one error for every problem. We let it read one file too many, so
                # that we can count the files ourselves.
                parser = MultiPartParser(
                    request.headers, body, max_files=most_files + 1, max_fields=_MOST_FIELDS
                )
                parts = parser.items
                form = await parser.parse()
        else:
            form = await bounded.form(max_fields=_MOST_FIELDS)
    files = [value for _, value in parts if isinstance(value, UploadFile)]
    try:
        if len(files) > most_files:
            raise excess
        if form is None:
            raise Refusal(400, "The arena cannot read the form that was sent. Send it again.")
        fields = {name: value for name, value in form.items() if isinstance(value, str)}
        return fields, [(file.filename, await file.read()) for file in files if file.filename]
    finally:
        for file in files:
            await file.close()
