"""An index that fails is an outage. Only a clear answer means that a package does not exist."""

import hashlib
import json
import socket
import ssl
from itertools import count
from types import SimpleNamespace

import pytest
import trustme

from blottleships.entries.languages.python.libraries.index import Index, IndexOutage
from blottleships.entries.languages.python.libraries.pip_settings import PipSettings
from tests.support.package_index import PackageIndex, wheel
from tests.support.settings import write

pytestmark = pytest.mark.quick


@pytest.fixture
def fetch(index, tmp_path):
    """The modules in each wheel of a package."""
    index.add("sonar", "1.0")

    def modules(name="sonar", **settings):
        places = Index(
            PipSettings(**{"index_url": index.url, "retries": 0} | settings),
            str(tmp_path),
            60,
            lambda: None,
        )
        return [
            module
            for link in places.links(name)
            for module in places.wheel(link, 9999).modules
            if "-" not in module
        ]

    return modules


@pytest.fixture
def closed():
    """An address at which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{reserved.getsockname()[1]}"


@pytest.mark.parametrize("part", ["state", "file_state"])
@pytest.mark.parametrize(
    "state",
    [
        *(401, 403, 407, 429, 500, 502, 503, 504, "dropping", "cutting", "damaging"),
        b'<title>Campus WiFi</title><form action="/in?next=/simple/sonar/"></form>',
        b'<meta http-equiv="refresh" content="0; url=/portal">',
        b"<h1>Blocked</h1>You may not visit /simple/sonar/",
        b"Down for maintenance",
        b'{"error": "try later"}',
    ],
)
def test_a_failing_index_is_an_outage_until_it_works(index, fetch, part, state):
    setattr(index, part, state)
    with pytest.raises(IndexOutage, match="outage") as outage:
        fetch()
    assert outage.value.status == (state if isinstance(state, int) else None)
    assert "127.0.0.1" not in str(outage.value)
    setattr(index, part, "up")
    assert fetch() == ["sonar"]


def test_a_silent_index_and_a_listed_file_that_is_gone_are_outages(index, fetch):
    index.file_state = 404
    with pytest.raises(IndexOutage, match="404"):
        fetch()
    index.state = "silent"
    with pytest.raises(IndexOutage, match="does not answer"):
        fetch(timeout=0.05)


def test_a_failure_is_tried_again(index, fetch):
    index.state = 503
    with pytest.raises(IndexOutage):
        fetch(retries=1)
    assert index.asked == ["/simple/sonar/"] * 2


@pytest.mark.parametrize(
    "state",
    [
        404,
        410,
        b"<html><body></body></html>",
        b"<h1>Links for Sonar</h1>",
        b"<title>Directory listing for /</title>",
        b'{"files": []}',
        b'<a href="s-1.tar.gz">s</a>',
    ],
)
def test_a_clear_answer_means_that_there_is_no_wheel(index, fetch, state):
    index.state = state
    assert fetch() == []


@pytest.mark.parametrize("status", [400, 403])
def test_a_refusal_means_no_wheel_if_the_index_shows_other_packages(index, fetch, status):
    index.unknown = status
    with pytest.raises(IndexOutage):
        fetch("absent")
    index.add("pip", "1")
    assert fetch("absent") == []


def test_a_refusal_means_no_wheel_if_the_index_shows_its_top_page(index, fetch):
    index.unknown = 403
    # The mock answers `/simple/` as it does a file with this name.
    index.files["simple"] = b'<a href="sonar/">sonar</a>'
    assert fetch("absent") == []
    assert index.asked[-1] == "/simple/"


def test_an_index_may_answer_in_json(index, fetch):
    [(name, content)] = index.files.items()
    file = {"url": f"../../files/{name}", "requires-python": None, "yanked": False}
    index.file_state = "up"

    def publish(hashed):
        hashes = {"sha256": hashlib.sha256(hashed).hexdigest()}
        index.state = json.dumps({"files": [file | {"hashes": hashes}]}).encode()

    publish(content)
    assert fetch() == ["sonar"]
    publish(b"another file")
    with pytest.raises(IndexOutage, match="damaged"):
        fetch()


def test_a_download_is_too_slow_only_for_its_size(fetch, monkeypatch):
    module = "blottleships.entries.languages.python.libraries.index"
    monkeypatch.setattr(f"{module}.time", SimpleNamespace(monotonic=count(step=40).__next__))
    with pytest.raises(IndexOutage, match="build_time"):
        fetch()
    monkeypatch.setattr(f"{module}._BYTES_A_SECOND", 1)
    assert fetch() == ["sonar"]


def test_a_page_cannot_name_a_file_on_this_machine(index, fetch, tmp_path):
    name, content = wheel("sonar", "1.0")
    index.state = f'<a href="{write(tmp_path / name, content).as_uri()}">.</a>'.encode()
    assert fetch() == []


@pytest.mark.parametrize("is_first", [True, False])
def test_with_one_of_two_indexes_down_no_package_is_called_missing(index, fetch, closed, is_first):
    first, second = (closed, index.url) if is_first else (index.url, closed)
    assert fetch(index_url=first, extra_index_urls=(second,)) == ["sonar"]
    with pytest.raises(IndexOutage, match="refused"):
        fetch("absent", index_url=first, extra_index_urls=(second,))


def test_the_proxy_is_used(index, fetch, closed, monkeypatch):
    assert fetch(index_url=f"{closed}/simple", proxy=index.url) == ["sonar"]
    with pytest.raises(IndexOutage, match="proxy"):
        fetch(proxy=closed)
    monkeypatch.setenv("http_proxy", closed)
    with pytest.raises(IndexOutage, match="proxy"):
        fetch()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    assert fetch() == ["sonar"]


def test_the_password_is_sent_and_never_shown(index, fetch, tmp_path, monkeypatch):
    index.login = "teacher:p@ss"
    with pytest.raises(IndexOutage, match="password") as outage:
        fetch(index_url=index.url.replace("//", "//teacher:wrong@"))
    assert "wrong" not in str(outage.value)
    assert fetch(index_url=index.url.replace("//", "//teacher:p%40ss@")) == ["sonar"]
    netrc = write(tmp_path / "netrc", "machine 127.0.0.1 login teacher password p@ss")
    monkeypatch.setenv("NETRC", str(netrc))
    assert fetch() == ["sonar"]


def test_certificates_are_checked_as_pip_is_told_to(fetch, tmp_path):
    authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    cert = str(write(tmp_path / "authority.pem", authority.cert_pem.bytes()))
    with PackageIndex(tls).running() as secure:
        secure.add("sonar", "1.0")
        with pytest.raises(IndexOutage, match="certificate"):
            fetch(index_url=secure.url)
        assert fetch(index_url=secure.url, cert=cert) == ["sonar"]
        assert fetch(index_url=secure.url, trusted_hosts=("127.0.0.1",)) == ["sonar"]


def test_folders_and_pages_of_links_are_searched(index, fetch, tmp_path, monkeypatch):
    name, content = wheel("depth", "1.0")
    folder = write(tmp_path / "my wheels" / "depth" / name, content).parent
    monkeypatch.chdir(tmp_path)
    for place in ("my wheels/depth", folder.as_uri(), str(folder / name)):
        assert fetch("depth", no_index=True, find_links=(place,)) == ["depth"]
    write(folder / "index.html", f'<a href="{name}">.</a>')
    assert fetch("depth", index_url=folder.parent.as_uri()) == ["depth"]
    assert fetch(no_index=True, find_links=(f"{index.url}/sonar/",)) == ["sonar"]
    assert fetch("absent", find_links=("gone",)) == []
    with pytest.raises(IndexOutage, match="does not exist"):
        fetch(no_index=True, find_links=("gone",))
