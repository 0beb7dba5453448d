"""Messages on a stream, each after its length. The supervisor uses this, so it imports nothing."""

HEADER = 4


def frame(body: bytes) -> bytes:
    return len(body).to_bytes(HEADER) + body


def missing(received: bytes | bytearray) -> int:
    """How many more bytes can be read without passing the end of the frame. 0 once it is whole."""
    if len(received) < HEADER:
        return HEADER - len(received)
    return HEADER + int.from_bytes(received[:HEADER]) - len(received)
