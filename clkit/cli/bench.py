"""`clkit bench`."""


def bench() -> int:
    raise NotImplementedError
