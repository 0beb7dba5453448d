"""Making each live page once for all its viewers, and no more often than can be afforded."""

import gzip
import hashlib
from collections import OrderedDict
from collections.abc import Callable
from typing import TypeVar

import trio
from msgspec import Struct

from blottleships.report.live.pages import LivePages

_Value = TypeVar("_Value")

SHORTEST_REST = 0.5
REST_FOR_WORK = 4
"""New results are looked for only after a rest this many times as long as the last ones took."""
_LONGEST_REST = 10.0
_PAGES_KEPT = 256


class Page(Struct, frozen=True):
    gzipped: bytes
    tag: str

    @classmethod
    def of(cls, content: bytes) -> "Page":
        return cls(gzip.compress(content, 3), f'W/"{hashlib.sha256(content).hexdigest()[:20]}"')


class PageCache:
    def __init__(self, pages: LivePages) -> None:
        self._pages = pages
        self._kept: OrderedDict[str, Page | None] = OrderedDict()
        self._one_at_a_time = trio.Lock()
        self._results: object = None
        self._looked = 0.0
        self._worked = 0.0

    async def get(self, address: str) -> Page | None:
        if address in self._kept and not self._is_due():
            return self._kept[address]
        async with self._one_at_a_time:
            if self._is_due():
                self._worked = 0.0
                results = await self._work(self._pages.look_again)
                self._looked = trio.current_time()
                if results != self._results:
                    self._results = results
                    self._kept.clear()
            if address not in self._kept:
                self._kept[address] = await self._work(lambda: self._make(address))
                if len(self._kept) > _PAGES_KEPT:
                    self._kept.popitem(last=False)
            return self._kept[address]

    def _is_due(self) -> bool:
        rest = min(max(SHORTEST_REST, REST_FOR_WORK * self._worked), _LONGEST_REST)
        return self._results is None or trio.current_time() > self._looked + self._worked + rest

    def _make(self, address: str) -> Page | None:
        content = self._pages.page(address)
        return None if content is None else Page.of(content)

    async def _work(self, job: Callable[[], _Value]) -> _Value:
        began = trio.current_time()
        try:
            return await trio.to_thread.run_sync(job)
        finally:
            self._worked += trio.current_time() - began
