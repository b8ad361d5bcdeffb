"""Installations take minutes, so each is made once, by the worker that tests it."""

import importlib.util

import pytest
from routes import install


@pytest.fixture(scope="session")
def installations():
    return {}


@pytest.fixture
def site(request, installations, tmp_path_factory):
    """The `Installation` by the route that the test names."""
    route = request.param
    if route != "without_ros" and importlib.util.find_spec("ros_wheels_bootstrapper") is None:
        pytest.skip("there are no ROS wheels for this machine")
    if route not in installations:
        installations[route] = install(route, tmp_path_factory.mktemp(route))
    return installations[route]
