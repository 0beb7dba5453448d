"""Viewers are not made to wait while new results are loaded."""

import gzip
import threading

import trio

from blottleships.report.live import pages as live_pages
from blottleships.report.live.page_cache import PageCache
from tests.support.pages import play


async def test_the_old_page_is_served_until_the_new_one_is_ready(database, monkeypatch):
    async def front():
        return gzip.decompress((await cache.get("index.html")).gzipped)

    def held_up(self):
        is_loading.set()
        assert may_finish.wait(120)
        return newer(self)

    play(database, ["ada", "bob"], name="earlier")
    cache = PageCache(live_pages.LivePages(database.path, publish_stderr=False))
    newer, is_loading, may_finish = live_pages.LivePages.newer, threading.Event(), threading.Event()
    async with trio.open_nursery() as nursery:
        nursery.start_soon(cache.follow)
        assert b"earlier" in await front()
        while not cache._is_followed:  # noqa: ASYNC110
            await trio.sleep(0.05)
        monkeypatch.setattr(live_pages.LivePages, "newer", held_up)
        await trio.to_thread.run_sync(is_loading.wait)
        play(database, ["ada", "bob"], name="later")
        assert b"later" not in await front()
        assert await cache.get("runs/1/bot-1.html")
        may_finish.set()
        assert await cache.get("runs/2/index.html")
        assert b"later" in await front()
        nursery.cancel_scope.cancel()
