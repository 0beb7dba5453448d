"""Reading a request's form, with no more of it in memory than its limit."""

from python_multipart.exceptions import FormParserError
from starlette.datastructures import FormData, UploadFile
from starlette.exceptions import HTTPException
from starlette.formparsers import MultiPartException
from starlette.requests import Request
from starlette.types import Message

from blottleships.arena import limits
from blottleships.arena.messages import Refusal
from blottleships.arena.uploads import too_large

_HEADER_BYTES = 512
_MOST_FIELDS = 8


async def read_fields(request: Request) -> dict[str, str]:
    fields, _ = await _read(request, limits.FORM_BYTES, 0, Refusal(413, "That form is too long."))
    return fields


async def read_upload(request: Request) -> tuple[dict[str, str], list[tuple[str, bytes]]]:
    """Its fields, and each file's name and content."""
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
    bounded = Request(request.scope, receive)
    try:
        async with bounded.form(max_files=most_files, max_fields=_MOST_FIELDS) as form:
            return {k: v for k, v in form.items() if isinstance(v, str)}, await _files(form)
    except (HTTPException, MultiPartException, FormParserError, UnicodeError) as error:
        if "Too many files" in str(error):
            raise excess from None
        raise Refusal(400, "That is not a form that this arena can read.") from None


async def _files(form: FormData) -> list[tuple[str, bytes]]:
    files = (value for _, value in form.multi_items() if isinstance(value, UploadFile))
    return [(file.filename, await file.read()) for file in files if file.filename]
