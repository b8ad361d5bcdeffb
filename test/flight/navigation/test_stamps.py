"""The timeout tells a lossy link from a lost one."""

import numpy as np
import pytest

from lcvx_guidance.flight.events import EventLog
from lcvx_guidance.flight.navigation.stamps import StampCheck


def heard(stamps):
    """Return the check after these estimates, and the times at which it would have timed out."""
    check, lost = StampCheck(None, EventLog()), []
    for stamp in stamps:
        if stamp > stamps[0] and check.silence(stamp) > check.timeout:
            lost.append(stamp)
        check.note_used(stamp, stamp)
    return check, lost


def test_a_link_that_drops_a_third_of_its_estimates_is_seldom_called_lost_in_an_hour():
    stamps = np.arange(0.0, 3600.0, 0.2)
    kept = (np.random.default_rng(seed).random(stamps.size) > 0.3 for seed in range(5))
    assert sum(len(heard(stamps[mask].tolist())[1]) for mask in kept) <= 1


def test_an_outage_does_not_lengthen_the_timeout_of_an_even_link():
    stamps = np.arange(0.0, 60.0, 0.2)
    check, lost = heard(stamps[(stamps < 19.9) | (stamps > 24.9)].tolist())
    assert lost == [pytest.approx(25.0)] and check.timeout == pytest.approx(0.8, abs=0.02)
