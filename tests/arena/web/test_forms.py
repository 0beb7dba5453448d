import pytest
from starlette.requests import Request

from blottleships.arena import limits
from blottleships.arena.messages import Refusal
from blottleships.arena.web.forms import read_fields, read_upload
from tests.support.arena import multipart

pytestmark = pytest.mark.quick


def request(body, kind):
    async def receive():
        return {"type": "http.request", "body": body}

    return Request({"type": "http", "headers": [(b"content-type", kind.encode())]}, receive)


def files(count):
    return [(f"{number}.py", b"x") for number in range(count)]


async def test_a_browser_can_send_the_most_files_and_its_empty_input():
    most = files(limits.UPLOAD_FILES)
    sent = request(*multipart([("", b""), *most], form="key"))
    assert await read_upload(sent) == ({"form": "key"}, most)


@pytest.mark.parametrize(
    ("read", "form", "status"),
    [
        (read_upload, multipart(files(limits.UPLOAD_FILES + 2)), 413),
        (read_upload, multipart(files(5 * limits.UPLOAD_FILES)), 413),
        (read_upload, multipart(files(1), **dict.fromkeys("abcdefghi", "")), 400),
        (read_upload, (b"not a form", "multipart/form-data; boundary=edge"), 400),
        (read_fields, multipart(files(1)), 413),
        (read_fields, (bytes(limits.FORM_BYTES + 1), "application/x-www-form-urlencoded"), 413),
        (read_fields, (b"not a form", "multipart/form-data"), 400),
    ],
)
async def test_the_status_says_whether_a_form_is_too_large_or_broken(read, form, status):
    with pytest.raises(Refusal) as refused:
        await read(request(*form))
    assert refused.value.status == status
