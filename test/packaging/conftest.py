"""Installations take minutes, so they are made beside the other tests, and tested last."""

import importlib.util
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from routes import install

_INSTALLATIONS = pytest.StashKey[dict]()


def _route(item):
    return item.callspec.params["site"] if "site" in item.fixturenames else None


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    items.sort(key=lambda item: _route(item) is not None)
    routes = [route for route in dict.fromkeys(map(_route, items)) if route]
    if config.option.collectonly or not routes:
        return
    if importlib.util.find_spec("ros_wheels_bootstrapper") is None:
        routes = [route for route in routes if route == "without_ros"]
    folder, worker = tempfile.TemporaryDirectory(), ThreadPoolExecutor(max_workers=1)
    config.add_cleanup(folder.cleanup)
    config.add_cleanup(lambda: worker.shutdown(cancel_futures=True))
    config.stash[_INSTALLATIONS] = {
        route: worker.submit(install, route, Path(folder.name, route)) for route in routes
    }


@pytest.fixture
def site(request):
    """The `Installation` by the route that the test names."""
    installations = request.config.stash[_INSTALLATIONS]
    if request.param not in installations:
        pytest.skip("there are no ROS wheels for this machine")
    return installations[request.param].result()
