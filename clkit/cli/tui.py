"""`clkit tui`."""


def tui() -> int:
    raise NotImplementedError
