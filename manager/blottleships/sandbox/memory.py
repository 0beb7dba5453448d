"""The memory that a program's processes hold, wherever they keep it. For the supervisor.

It counts memory in use, not reserved: Java and Node reserve far more than they touch. What Linux
does not report, such as the content of a pipe, counts as the most that it can be.
"""

import os
import stat

from blottleships.sandbox import process_tree
from blottleships.sandbox.process_tree import labelled_number, list_proc, number_at, read_proc

_THREAD = 32 << 10
_MAPPING = 256
_DESCRIPTOR = 64 << 10
"""As much as a pipe holds."""
_STANDARD_DESCRIPTORS = 3
_LOCAL_SOCKET = 512 << 10
_NETWORK_SOCKET = 8 << 20
_NAMELESS = ("/memfd:", "/dev/shm/")


class Census:
    """One measurement of a program's processes.

    `shared_mapping` is the filter's limit on each anonymous shared mapping, if there is a filter.
    All other shared memory is then in the sandbox's files, which the caller counts. The caller
    also adds `in_pipes` and `in_shared_mappings`. Those are counted only until they pass `enough`.
    """

    def __init__(self, pids: list[int], shared_mapping: int | None, enough: int = 1 << 62) -> None:
        self._shared_mapping = shared_mapping
        self._statuses = dict(map(_status, pids))
        self.threads = sum(labelled_number(text, b"Threads") for text in self._statuses.values())
        self.in_pipes = self.in_shared_mappings = self._in_maps = 0
        if shared_mapping is not None:
            self._count_in_the_kernel(shared_mapping, enough)

    def exceeds(self, limit: int) -> bool:
        labels = [b"RssAnon", b"VmSwap"]
        shares = [b"Pss_Anon", b"SwapPss"]
        limit -= self.threads * _THREAD + self._total([b"VmPTE"]) + self._in_maps
        if self._shared_mapping is None:
            in_files = self._in_nameless_files()
            # A file that is also mapped must not count twice.
            if in_files > self._total([b"RssShmem"]):
                limit -= in_files
            else:
                labels, shares = [*labels, b"RssShmem"], [*shares, b"Pss_Shmem"]
        if self._total(labels) <= limit:
            return False
        # That counts pages shared after a fork once for each process. This is exact, but slow.
        exact = 0
        for path in self._statuses:
            rollup = read_proc(f"{path}/smaps_rollup")
            if b"\nPss_Anon:" in rollup:
                exact += _kilobytes(rollup, shares)
            else:
                exact += _kilobytes(read_proc(f"{path}/status"), labels)
        return exact > limit

    def has_exceeded(self, limit: int, mapped_files: dict[str, int]) -> bool:
        """Whether some process's peak passed the limit between two measurements.

        The peak includes files' pages, so `mapped_files` keeps the most seen of those.
        """
        for path, text in self._statuses.items():
            files = _kilobytes(text, [b"RssFile", b"RssShmem"])
            mapped_files[path] = files = max(files, mapped_files.get(path, 0))
            if _kilobytes(text, [b"VmHWM"]) - files > limit:
                return True
        for path in mapped_files.keys() - self._statuses.keys():
            del mapped_files[path]
        return False

    def _total(self, labels: list[bytes]) -> int:
        return sum(_kilobytes(text, labels) for text in self._statuses.values())

    def _count_in_the_kernel(self, shared_mapping: int, enough: int) -> None:
        shared: set[bytes] = set()
        for path, status in self._statuses.items():
            # A process can hide its descriptors, but not the size of their table.
            descriptors = len(list_proc(f"{path}/fd")) or labelled_number(status, b"FDSize")
            self.in_pipes += max(0, descriptors - _STANDARD_DESCRIPTORS) * _DESCRIPTOR
            maps = read_proc(f"{path}/maps")
            self._in_maps += maps.count(b"\n") * _MAPPING
            # A shared mapping keeps all its pages when partly unmapped, and Linux hides them.
            shared |= anonymous_shared(maps)
            if self.in_pipes + self._in_maps > enough:
                break
        self.in_shared_mappings = len(shared) * shared_mapping

    def _in_nameless_files(self) -> int:
        sizes = {}
        for path in self._statuses:
            for descriptor in list_proc(f"{path}/fd"):
                link = f"/proc/{path}/fd/{descriptor}"
                try:
                    if os.readlink(link).startswith(_NAMELESS):
                        found = os.stat(link)
                        if stat.S_ISREG(found.st_mode):
                            sizes[found.st_dev, found.st_ino] = found.st_blocks * 512
                except OSError:
                    pass
        return sum(sizes.values())


def anonymous_shared(maps: bytes) -> set[bytes]:
    """The inode of each anonymous shared mapping in a `maps` file."""
    names = (b"/dev/zero (deleted)", b"[anon_shmem:")
    if not any(name in maps for name in names):
        return set()
    lines = (line.split(None, 5) for line in maps.split(b"\n"))
    return {words[4] for words in lines if len(words) == 6 and words[5].startswith(names)}


def in_sockets(pid: int) -> int:
    """For a process with a network of its own. Sockets that are being passed on count too."""
    sockets = number_at(read_proc(f"{pid}/net/sockstat").split(), 2)
    if not sockets:
        return 0
    # A socket's name may hold line feeds, so a program could add lines to /proc/net/unix.
    protocols = read_proc(f"{pid}/net/protocols").split(b"\n")
    local = sum(number_at(line.split(), 2) for line in protocols if line.startswith(b"UNIX"))
    return min(local, sockets) * _LOCAL_SOCKET + max(0, sockets - local) * _NETWORK_SOCKET


def _status(pid: int) -> tuple[str, bytes]:
    """Once a process's first thread has ended, only the others show its memory."""
    text = read_proc(f"{pid}/status")
    if b"\nVmRSS:" not in text:
        for thread in process_tree.threads(pid):
            if b"\nVmRSS:" in (other := read_proc(f"{pid}/task/{thread}/status")):
                return f"{pid}/task/{thread}", other
    return str(pid), text


def _kilobytes(text: bytes, labels: list[bytes]) -> int:
    return 1024 * sum(labelled_number(text, label) for label in labels)
