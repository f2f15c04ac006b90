import signal
import time

import pytest

from clkit.cli.console import polite_interrupt


def test_ctrl_c_asks_first():
    with polite_interrupt() as asked:
        signal.raise_signal(signal.SIGINT)
    assert asked.is_set()


def test_ctrl_c_does_not_wait_for_a_long_step():
    def long_step():
        with polite_interrupt():
            signal.raise_signal(signal.SIGINT)
            for _ in range(3000):
                time.sleep(0.01)

    with pytest.raises(KeyboardInterrupt):
        long_step()
