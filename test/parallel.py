"""How pytest-xdist's workers share the suite, under `--dist loadgroup --no-loadscope-reorder`."""

from pathlib import Path

import pytest

TESTS = Path(__file__).parent

# These race a clock that waits for nobody. One worker runs them all, so no two compete for a core.
REAL_TIME = (
    "rigs/calibration/test_calibrate_command.py",
    "rigs/gazebo/test_gazebo_flight.py",
    "ros/adapter",
    "ros/guidance/test_guidance_node.py",
    "ros/guidance/test_node_faults.py",
    "ros/simulator",
)
# The longest work is dealt first, so that the workers end together.
SLOW_FIRST = (*REAL_TIME, "packaging", "ros", "rigs", "flight", "simulation")


def share_out(items):
    """Sort the tests, and put each in a group that one worker runs whole.

    A group is a file, so that its fixtures are made once, unless the test names its own.
    """
    items.sort(key=lambda item: _rank(item.path, SLOW_FIRST))
    for item in items:
        if item.get_closest_marker("xdist_group") is None:
            in_real_time = _rank(item.path, REAL_TIME) < len(REAL_TIME)
            item.add_marker(
                pytest.mark.xdist_group("real_time" if in_real_time else item.path.stem)
            )


def _rank(path, places):
    """Return the index of the first place that holds the file, or the count of places."""
    holds = [path.is_relative_to(TESTS / place) for place in places]
    return [*holds, True].index(True)
