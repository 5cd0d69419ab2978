"""Where ids come from."""

from hashlib import blake2s


def new_identity(*origin: object) -> int:
    """An id from 1 to 2**31 - 1 that follows from its origin alone, so that nodes need not agree on one."""
    return int.from_bytes(blake2s(repr(origin).encode(), digest_size=8).digest(), "big") % (2**31 - 1) + 1
