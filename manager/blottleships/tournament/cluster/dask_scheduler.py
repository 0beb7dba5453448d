"""Talking to a Dask scheduler from Trio. Dask's client lives in an asyncio thread."""

import asyncio
import logging
import threading
import warnings
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AbstractContextManager, asynccontextmanager, suppress
from functools import cache, partial
from importlib.util import find_spec
from secrets import token_hex
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlsplit

import trio

from blottlebots.keepalive import CUT_TIME
from blottleships.errors import BlottleshipsError, SettingsError, first_cause
from blottleships.system.connecting import GaveUp, keep_connecting
from blottleships.system.waiting import noting_slowness
from blottleships.text import joined_address, printable

_USUAL_PORT = 8786
_CLOSED_PORT_TIME = 3.0
_GREETING_TIME = 15.0
_CLOSING_TIME = 2.0
_POLL_INTERVAL = 0.1
_CONNECTIONS = 16
_RECONNECT_ATTEMPTS = 2
# Longer than `_CLOSED_PORT_TIME`, so that no notice is printed before that error.
_SLOW = 4.0

Result = TypeVar("Result")


class WorkerReport(NamedTuple):
    threads: int
    status: str
    heartbeat: float
    """When the scheduler last heard from it, by the scheduler's clock."""


class Scheduler:
    """Each method raises whatever Dask, or the function that it ran, raised."""

    def __init__(self, address: str, loop: asyncio.AbstractEventLoop) -> None:
        self.address = address
        self.name = f"the Dask scheduler at {address}"
        self._loop = loop
        self._client: Any = None
        self._placeholders: list[Any] = []

    async def workers(self) -> dict[str, WorkerReport]:
        identity = await self._in_loop(lambda: self._client.scheduler.identity())
        return {
            address: WorkerReport(worker["nthreads"], worker["status"], worker["last_seen"])
            for address, worker in identity["workers"].items()
        }

    @property
    def connected(self) -> bool:
        """Once this is False, Dask has cancelled every task, and calls fail only by timing out."""
        return self._client is not None and self._client.status == "running"

    async def lost(self) -> None:
        while self.connected:  # noqa: ASYNC110
            await trio.sleep(_POLL_INTERVAL)

    async def submit(self, worker: str, function: Callable[..., Result], *arguments: Any) -> Result:
        """Run a task on one worker. It waits for ever if that worker has gone, so watch for it."""

        async def task() -> Any:
            future = self._client.submit(function, *arguments, workers=[worker], pure=False)
            try:
                return await future
            finally:
                future.release()

        result: Result = await self._in_loop(task)
        return result

    async def keep_placeholders(self, count: int) -> None:
        """Keep `count` tasks that no worker can run. Their name makes Dask time them as jobs."""

        async def adjust() -> None:
            while len(self._placeholders) > count:
                self._placeholders.pop().release()
            if keys := [f"play-{token_hex(16)}" for _ in range(count - len(self._placeholders))]:
                numbers, needs = range(len(keys)), {"blottleships-placeholder": 1}
                self._placeholders += self._client.map(abs, numbers, key=keys, resources=needs)

        await self._in_loop(adjust)

    async def ask(self, worker: str | None, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call something quick on a worker, however busy, or with None on the scheduler."""
        if worker is None:
            return await self._in_loop(lambda: self._client.run_on_scheduler(function, *arguments))
        run = self._client.run
        return (await self._in_loop(lambda: run(function, *arguments, workers=[worker])))[worker]

    async def dask_version(self) -> str:
        """Uses a plain request, because a client of another version fails with unclear errors."""
        distributed = _distributed()

        async def ask() -> Any:
            tls = distributed.Security().get_connection_args("client")
            connection = distributed.rpc(self.address, connection_args=tls, timeout=_GREETING_TIME)
            async with connection as scheduler:
                return await scheduler.versions()

        return str((await self._in_loop(ask))["packages"]["distributed"])

    async def connect(self) -> None:
        client = _distributed().Client
        self._client = await self._in_loop(
            lambda: client(
                self.address,
                asynchronous=True,
                set_as_default=False,
                direct_to_workers=False,
                connection_limit=_CONNECTIONS,
                timeout=_GREETING_TIME,
            )
        )

    async def reconnect(self, on_cut: Callable[[str], None]) -> bool:
        """Wait for as long as the network is down. False if the scheduler has stopped.

        We use a new client. Dask would reuse the old one's id, and the scheduler would cancel our
        new tasks when it notices that the old connection has ended.
        """
        old, self._client, self._placeholders = self._client, None, []
        asyncio.run_coroutine_threadsafe(_close(old), self._loop)
        host, port, _ = _parse(self.address)
        for _ in range(_RECONNECT_ATTEMPTS):
            if not await _outlast_cut(host, port, on_cut):
                break
            with suppress(Exception), trio.move_on_after(_GREETING_TIME):
                await self.connect()
                return True
        return False

    async def close(self) -> None:
        if self.connected:
            with trio.move_on_after(_CLOSING_TIME, shield=True):
                await self._in_loop(partial(_close, self._client))

    async def _in_loop(self, call: Callable[[], Awaitable[Result]]) -> Result:
        async def run() -> Result:
            return await call()

        def wake(_: object) -> None:
            with suppress(trio.RunFinishedError):
                token.run_sync_soon(done.set)

        token, done = trio.lowlevel.current_trio_token(), trio.Event()
        future = asyncio.run_coroutine_threadsafe(run(), self._loop)
        future.add_done_callback(wake)
        try:
            await done.wait()
        finally:
            future.cancel()
        return future.result()


async def _close(client: Any) -> None:
    with suppress(Exception):
        await client.close()


async def _outlast_cut(host: str, port: int, on_cut: Callable[[str], None]) -> bool:
    """Wait until the machine answers. Returns whether anything listens on the port."""
    while True:
        try:
            stream = await keep_connecting(
                partial(trio.open_tcp_stream, host, port), 0, on_failure=on_cut
            )
        except GaveUp as why:
            if why.refused:
                return False
            on_cut(str(why))
            await trio.sleep(_POLL_INTERVAL)
        else:
            await stream.aclose()
            return True


@asynccontextmanager
async def open_scheduler(address: str) -> AsyncIterator[Scheduler]:
    host, port, address = _parse(address)
    if not (find_spec("dask") and find_spec("distributed")):
        raise BlottleshipsError(
            "--cluster needs Dask. Install it with: pip install 'blottleships[cluster]'"
        )
    with waiting_for(f"an answer from {address}"):
        await _check_port(host, port, address)
    _distributed()
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, daemon=True).start()
    scheduler = Scheduler(address, loop)
    try:
        try:
            with trio.fail_after(2 * _GREETING_TIME), waiting_for(scheduler.name):
                mismatch = dask_mismatch(f"The scheduler {address}", await scheduler.dask_version())
                if not mismatch:
                    await scheduler.connect()
        except Exception as error:
            raise BlottleshipsError(
                f"The program at {address} did not answer as a Dask scheduler"
                f" ({explain(error)}). Give the address that `dask scheduler` prints."
            ) from None
        if mismatch:
            raise BlottleshipsError(mismatch)
        yield scheduler
    finally:
        await scheduler.close()
        loop.call_soon_threadsafe(loop.stop)


def waiting_for(what: str) -> AbstractContextManager[None]:
    return noting_slowness(logging.getLogger("blottleships").warning, f"Waiting for {what}.", _SLOW)


def dask_mismatch(who: str, theirs: str) -> str | None:
    ours = _distributed().__version__
    if theirs == ours:
        return None
    return (
        f"{who} has Dask {printable(theirs, 40)}, but this machine has {ours}. The versions must"
        f" be the same. Run `pip install 'dask[distributed]=={ours}'` on that machine."
        " Then restart Dask there."
    )


@cache
def _distributed() -> Any:
    import dask.config
    import distributed

    # Dask would log each failure that we explain ourselves, each large entry, and each
    # library whose version differs, whether or not it matters.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 GB"})
    # So that a cut link is noticed. Dask takes no less than 11 s.
    dask.config.set({"distributed.comm.timeouts.tcp": f"{CUT_TIME + 1}s"})
    warnings.filterwarnings("ignore", "Mismatched versions found")
    return distributed


def explain(error: BaseException) -> str:
    error = first_cause(error)
    return printable(str(error).rstrip(".") or type(error).__name__, 300)


def _parse(address: str) -> tuple[str, int, str]:
    with suppress(ValueError):
        parts = urlsplit(address if "://" in address else f"tcp://{address}")
        plain = address.isprintable() and " " not in address and parts.path in ("", "/")
        if plain and parts.scheme in ("tcp", "tls") and parts.hostname and parts.port != 0:
            host, port = parts.hostname, parts.port or _USUAL_PORT
            return host, port, f"{parts.scheme}://{joined_address(host, port)}"
    raise SettingsError(
        f"--cluster needs a Dask scheduler's address, such as tcp://HOST:{_USUAL_PORT},"
        f" not '{printable(address, 100)}'."
    )


async def _check_port(host: str, port: int, address: str) -> None:
    """Dask itself would keep trying a closed port for as long as it waits for a busy one."""
    try:
        stream = await keep_connecting(partial(trio.open_tcp_stream, host, port), _CLOSED_PORT_TIME)
    except GaveUp as why:
        raise BlottleshipsError(
            f"Cannot reach a Dask scheduler at {address}: {why}. Check the address, or start a"
            " scheduler with `dask scheduler`."
        ) from None
    await stream.aclose()
