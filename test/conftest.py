"""What every test shares: one BLAS thread, ROS kept to this machine, and no skipping in CI."""

import os
import signal
import sys

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("AMENT_PREFIX_PATH", sys.prefix)
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
# The `ros` fixture and the demo find domains of their own, from 50 up. This is for anything else.
if worker := os.environ.get("PYTEST_XDIST_WORKER"):
    os.environ["ROS_DOMAIN_ID"] = str(10 + int(worker.removeprefix("gw")) % 40)
# A background job starts with SIGINT ignored. Children would inherit that, and outlive a Ctrl-C.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)  # xdist reads the groups in the same hook.
def pytest_collection_modifyitems(config, items):
    if hasattr(config, "workerinput"):
        from parallel import share_out

        share_out(items)


@pytest.fixture
def ros(tmp_path):
    """A `RosSession`, whose processes end with the test."""
    pytest.importorskip("rclpy")
    from ros_session import RosSession

    session = RosSession(tmp_path)
    yield session
    session.close()


# The older form of wrapper, which Ubuntu 22.04's pytest also has.
@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    _fail_if_skipped_in_ci((yield).get_result())


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report():
    _fail_if_skipped_in_ci((yield).get_result())


def _fail_if_skipped_in_ci(report):
    if os.environ.get("CI") and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"CI must run every test, but this one was not. {report.longrepr[-1]}"
