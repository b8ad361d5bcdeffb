"""How long the adapter lets a command live, on each of its two clocks."""

import pytest

from lcvx_guidance.errors import InputError
from lcvx_guidance.ros.adapter.watchdog import Watchdog


@pytest.mark.parametrize(
    ("stamp", "valid_for", "command_timeout", "life"),
    [
        (10.0, 0.1, None, 0.1),
        (9.96, 0.1, None, 0.06),
        (10.5, 0.1, None, 0.1),  # A stamp ahead of the clock adds nothing.
        (10.0, 1e6, None, 1.0),
        (10.0, 1e6, 0.1, 1.0),
        (10.0, 2.5, 2.5, 2.5),
    ],
)
def test_a_life_is_bounded(stamp, valid_for, command_timeout, life):
    watchdog = Watchdog(command_timeout)
    assert watchdog.arm(stamp, valid_for, now=10.0, steady=0.0) == pytest.approx(life)
    assert not watchdog.expiry(10.0 + 0.99 * life, 0.99 * life)
    assert watchdog.expiry(10.0 + 1.01 * life, 1.01 * life)


@pytest.mark.parametrize(("stamp", "cause"), [(9.8, "expired on arrival"), (11.5, "1.5 s ahead")])
def test_a_stamp_from_another_clock_is_refused(stamp, cause):
    watchdog = Watchdog(None)
    watchdog.arm(10.0, 0.1, now=10.0, steady=0.0)
    with pytest.raises(InputError, match=cause):
        watchdog.arm(stamp, 0.1, now=10.0, steady=0.0)
    assert not watchdog.armed


def test_real_time_counts_from_when_the_clock_last_moved():
    watchdog = Watchdog(None)
    watchdog.arm(10.0, 0.1, now=10.0, steady=0.0)
    for step in range(1, 51):  # A tenth of real time.
        assert not watchdog.expiry(10.0 + 0.001 * step, 0.01 * step)
    assert not watchdog.expiry(10.05, 0.59)
    assert "stood still" in watchdog.expiry(10.05, 0.61)


def test_a_clock_that_jumps_back_ends_the_command():
    watchdog = Watchdog(None)
    watchdog.arm(10.0, 0.1, now=10.0, steady=0.0)
    assert watchdog.expiry(3.0, 0.01)
