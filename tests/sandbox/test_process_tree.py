"""Nothing that a program can put in /proc upsets the code that reads it."""

import ctypes
import os
import random
import threading

import pytest

from blottleships.sandbox import cpu_meter, memory, process_tree
from blottleships.sandbox.process_tree import labelled_number, number_at, read_proc, stat_fields

pytestmark = pytest.mark.quick

PIECES = [
    *(b"\n", b"\r", b"\t", b" ", b":", b"(", b")", b") ", b"\\", b"\x0b", b"\x85", b"\xff", b"-"),
    *(b"VmSwap:", b"RssAnon:", b"State:", b"Threads:", b"Pss_Anon:", b"/dev/zero (deleted)"),
    *(b"R", b"x", b"7", b"9" * 5000, b"1e9", b"\xc2\xb2", b"cpu0", b"UNIX"),
]


def test_no_name_changes_what_is_read():
    chance, tid = random.Random(1), threading.get_native_id()
    path, prctl = f"self/task/{tid}", ctypes.CDLL(None).prctl
    own_name = read_proc(f"{path}/comm").rstrip(b"\n")
    try:
        for _ in range(500):
            prctl(15, b"".join(chance.choices(PIECES, k=4)), 0, 0, 0)
            fields, status = stat_fields(read_proc(f"{path}/stat")), read_proc(f"{path}/status")
            assert (fields[0], number_at(fields, 1)) == (b"R", os.getppid())
            assert process_tree.labelled(status, b"State")[0] == b"R"
            assert labelled_number(status, b"RssAnon") > 1000
            assert labelled_number(status, b"Threads") >= 1
    finally:
        prctl(15, own_name, 0, 0, 0)


@pytest.mark.parametrize("seed", range(4))
def test_no_text_in_any_file_raises(monkeypatch, seed):
    chance, real = random.Random(seed), {}

    def spoiled(path):
        if path.endswith("children"):
            return chance.choice([b"", b"x \xff", b"%d" % (1 << 22)])
        text = bytearray(real[path] if path in real else real.setdefault(path, read_proc(path)))
        for _ in range(chance.randrange(4)):
            at = chance.randrange(len(text) + 1)
            text[at : at + chance.choice([0, 1, 30, 9999])] = chance.choice(PIECES)
        return bytes(text)

    for module in (process_tree, memory, cpu_meter):
        monkeypatch.setattr(module, "read_proc", spoiled)
    monkeypatch.setattr(process_tree, "descendants", lambda pid: process_tree._children(pid)[:3])
    meter, pid = cpu_meter.CpuMeter(os.getpid()), os.getpid()
    for _ in range(30):
        assert meter.read().ran >= 0
        assert 0 <= meter.share_of(0.01) <= 0.01
        assert memory.in_sockets(pid) >= 0
        for shared_mapping in (None, 1 << 20):
            census = memory.Census([pid], shared_mapping)
            assert census.exceeds(-1)
            assert not census.has_exceeded(1 << 100, {})


def test_a_process_that_has_gone_reads_as_nothing():
    gone = 1 << 22
    assert (read_proc(f"{gone}/stat"), process_tree.descendants(gone)) == (b"", [])
    assert process_tree.cpu_time(gone) == 0
    assert not memory.Census([gone], None).exceeds(0)
