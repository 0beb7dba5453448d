"""A cluster that cannot be used is refused before play, and is used once the advice is taken."""

import sys
from contextlib import contextmanager
from importlib.metadata import version

import pytest
import trio

from blottleships.entries.discover.folder import load_tournament
from blottleships.errors import BlottleshipsError, SettingsError
from blottleships.tournament.cluster import dask_scheduler, packed_bots, worker_pool
from blottleships.tournament.cluster.coordinator_side import open_cluster
from blottleships.version import __version__
from tests.support.entries import prepared, write_script
from tests.support.mocks import order_for
from tests.support.settings import TWO_BOTS, write
from tests.support.system import free_port

DASK = version("distributed")


async def use(address, folder, top=""):
    settings, _ = load_tournament(
        str(write(folder / "tournaments.toml", f"{top}\n{TWO_BOTS}[tournaments.t]")), None
    )
    async with open_cluster(address, [], [], settings, print):
        pass


async def opening(*arguments):
    """The error that opening the cluster gives."""
    with pytest.raises(BlottleshipsError) as caught:
        await use(*arguments)
    return caught.value


@contextmanager
def one_worker_with(cluster, mapping, key, value):
    """Changes an item of a mapping, such as os:environ, in one worker's process."""

    def change(dask_worker):
        import pkgutil
        from unittest.mock import patch

        dask_worker.change = patch.dict(pkgutil.resolve_name(mapping), {key: value})
        dask_worker.change.start()

    address = min(cluster.client.nthreads())
    cluster.client.run(change, workers=[address])
    try:
        yield address
    finally:
        cluster.client.run(lambda dask_worker: dask_worker.change.stop(), workers=[address])


async def test_a_worker_with_another_version_is_refused(cluster, tmp_path):
    with one_worker_with(cluster, "blottleships.version:__dict__", "__version__", "0.1") as odd:
        refusal = str(await opening(cluster.address, tmp_path))
    assert all(fact in refusal for fact in (odd, "blottleships 0.1", __version__))
    await use(cluster.address, tmp_path)


async def test_a_worker_without_the_package_is_refused(cluster, tmp_path):
    with one_worker_with(cluster, "sys:modules", "blottleships.version", None) as odd:
        refusal = str(await opening(cluster.address, tmp_path))
    assert odd in refusal and f"Install blottleships {__version__}" in refusal
    await use(cluster.address, tmp_path)


async def test_a_scheduler_with_another_version_is_refused(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(worker_pool, "__version__", "99.0")
    refusal = str(await opening(cluster.address, tmp_path))
    assert all(fact in refusal for fact in (cluster.address, __version__, "99.0"))


async def test_a_worker_with_another_dask_is_refused(cluster, tmp_path):
    with one_worker_with(cluster, "distributed:__dict__", "__version__", "2020.1") as odd:
        refusal = str(await opening(cluster.address, tmp_path))
    assert all(fact in refusal for fact in (odd, "Dask 2020.1", f"=={DASK}"))
    await use(cluster.address, tmp_path)


async def test_a_scheduler_with_another_dask_is_refused(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr("distributed.__version__", "2020.1")
    refusal = str(await opening(cluster.address, tmp_path))
    assert all(fact in refusal for fact in (cluster.address, f"Dask {DASK}", "==2020.1"))


async def test_a_required_sandbox_holds_on_workers(cluster, tmp_path):
    with one_worker_with(cluster, "os:environ", "PATH", "/nowhere") as odd:
        refusal = str(await opening(cluster.address, tmp_path, 'sandbox = "required"'))
    assert all(fact in refusal for fact in (odd, 'sandbox = "required"', "bwrap"))


async def test_a_bot_too_large_to_send_is_left_to_play_here(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(packed_bots, "MOST_BYTES", 1 << 20)
    write_script(tmp_path / "entries" / "whale", "#" * (1 << 20))
    specs, warnings = await prepared(tmp_path)
    settings, tournament = load_tournament(str(tmp_path / "tournaments.toml"), None)
    async with open_cluster(
        cluster.address, tournament.bots, list(specs.values()), settings, warnings.append
    ) as opened:
        assert await opened.play(order_for(specs["whale"], specs["one"])) is None
    (warning,) = warnings
    assert "'whale'" in warning and "1 MB" in warning


async def test_an_unreachable_scheduler_is_named(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(dask_scheduler, "_CLOSED_PORT_TIME", 0.5)
    port = free_port()
    refusal = str(await opening(f"127.0.0.1:{port}", tmp_path))
    monkeypatch.undo()
    assert f"tcp://127.0.0.1:{port}" in refusal and "Connection refused" in refusal
    await use(cluster.address, tmp_path)


async def test_a_listener_that_is_no_scheduler_is_named(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(dask_scheduler, "_GREETING_TIME", 1.0)

    async def hang_up(stream):
        await stream.aclose()

    async with trio.open_nursery() as nursery:
        listeners = await trio.open_tcp_listeners(0, host="127.0.0.1")
        nursery.start_soon(trio.serve_listeners, hang_up, listeners)
        refusal = await opening(f"127.0.0.1:{listeners[0].socket.getsockname()[1]}", tmp_path)
        nursery.cancel_scope.cancel()
    monkeypatch.undo()
    assert "did not answer as a Dask scheduler" in str(refusal)
    await use(cluster.address, tmp_path)


@pytest.mark.parametrize(
    "text", ["http://127.0.0.1:1", "127.0.0.1:port", "127.0.0.1:99999", ":1", "tcp://[", "a b"]
)
async def test_a_malformed_address_is_a_usage_error(tmp_path, text):
    assert isinstance(await opening(text, tmp_path), SettingsError)


async def test_a_missing_extra_is_named(cluster, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    refusal = str(await opening(f"127.0.0.1:{free_port()}", tmp_path))
    assert "pip install 'blottleships[cluster]'" in refusal
    monkeypatch.undo()
    await use(cluster.address, tmp_path)
