"""Talking to a Dask scheduler from Trio. Dask's client lives in an asyncio thread."""

import asyncio
import logging
import threading
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial
from importlib.util import find_spec
from typing import Any, TypeVar
from urllib.parse import urlsplit

import trio

from blottleships.errors import BlottleshipsError, SettingsError, first_cause
from blottleships.retrying import GaveUp, keep_dialling
from blottleships.text import joined_address, printable

_USUAL_PORT = 8786
_CLOSED_PORT_TIME = 3.0
_GREETING_TIME = 15.0
_CLOSING_TIME = 5.0
_POLL_INTERVAL = 0.1
_CONNECTIONS = 16

Result = TypeVar("Result")


class Scheduler:
    """Each method raises whatever Dask, or the function that it ran, raised."""

    def __init__(self, address: str, loop: asyncio.AbstractEventLoop) -> None:
        self.address = address
        self._loop = loop
        self._client: Any = None

    async def threads(self) -> dict[str, int]:
        """How many threads each worker has, by its address."""
        return dict(await self._in_loop(lambda: self._client.nthreads()))

    @property
    def connected(self) -> bool:
        """Once it is not, Dask has cancelled every task, and calls fail only by timing out."""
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

    async def ask(self, worker: str | None, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call something quick on a worker, however busy, or with None on the scheduler."""
        if worker is None:
            return await self._in_loop(lambda: self._client.run_on_scheduler(function, *arguments))
        run = self._client.run
        return (await self._in_loop(lambda: run(function, *arguments, workers=[worker])))[worker]

    async def connect(self) -> None:
        import dask.config
        import distributed

        # Dask would log each failure that is about to be explained, and each large entry.
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 GB"})
        client: Any = distributed.Client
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

    async def close(self) -> None:
        if self.connected:
            with trio.move_on_after(_CLOSING_TIME, shield=True), suppress(Exception):
                await self._in_loop(lambda: self._client.close())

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


@asynccontextmanager
async def open_scheduler(address: str) -> AsyncIterator[Scheduler]:
    host, port, address = _parse(address)
    if not (find_spec("dask") and find_spec("distributed")):
        raise BlottleshipsError("--cluster needs Dask: pip install 'blottleships[cluster]'")
    await _check_port(host, port, address)
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, daemon=True).start()
    scheduler = Scheduler(address, loop)
    try:
        try:
            with trio.fail_after(2 * _GREETING_TIME):
                await scheduler.connect()
        except Exception as error:
            raise BlottleshipsError(
                f"What listens at {address} did not answer as a Dask scheduler of this version"
                f" ({explain(error)}). Give the address that `dask scheduler` prints."
            ) from None
        yield scheduler
    finally:
        await scheduler.close()
        loop.call_soon_threadsafe(loop.stop)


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
        stream = await keep_dialling(partial(trio.open_tcp_stream, host, port), _CLOSED_PORT_TIME)
    except GaveUp as why:
        raise BlottleshipsError(
            f"Cannot reach a Dask scheduler at {address}: {why}. Start one with `dask scheduler`."
        ) from None
    await stream.aclose()
