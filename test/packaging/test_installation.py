"""Every route gives a package that works away from the checkout."""

import json
from xml.etree import ElementTree

import pytest

pytestmark = pytest.mark.timeout(1800)


def installed_by(*routes):
    cases = [pytest.param(route, marks=pytest.mark.xdist_group(route)) for route in routes]
    return pytest.mark.parametrize("site", cases, indirect=True)


@installed_by("without_ros")
def test_without_ros_it_plans_and_the_nodes_say_what_is_missing(site):
    planned = site.run("lcvx", "plan", "station", "--json")
    assert json.loads(planned.stdout)["time_of_flight"] == pytest.approx(135.07, abs=0.02)
    assert site.run("lcvx", "simulate", "atmos", "--report", "atmos.html").returncode == 0

    for command in ("demo", "guidance", "simulator"):
        refused = site.run("lcvx", command, "station")
        assert refused.returncode == 2
        assert "rclpy" in refused.stderr
        assert "Traceback" not in refused.stderr


@installed_by("wheel", "git_url", "colcon")
def test_the_demo_docks_and_ros_finds_the_package(site):
    demo = site.run("lcvx", "demo", "atmos", "--json")

    assert demo.returncode == 0, demo.stderr
    assert json.loads(demo.stdout)["docked"]
    assert (site.folder / "out" / "demo.html").is_file()

    (marker,) = site.folder.glob("[iv]*/**/share/ament_index/resource_index/packages/lcvx_guidance")
    prefix = marker.parents[4]
    for name in ("launch/docking.launch.py", "rviz/docking.rviz", "msg/ThrusterCommand.msg"):
        assert (prefix / "share" / "lcvx_guidance" / name).is_file()
    assert site.run(prefix / "lib" / "lcvx_guidance" / "lcvx", "--help").returncode == 0


@installed_by("without_ros", "wheel", "git_url", "colcon")
def test_the_core_is_compiled_and_solves(site):
    program = (
        "from lcvx_guidance import Planner, load_scenario\n"
        "from lcvx_guidance.planning.solvers import _core, conic\n"
        "conic.SOLVERS.update(ecos=None, clarabel=None)\n"
        "print(Planner(load_scenario('station')).plan().time_of_flight)"
    )
    planned = site.run("python", "-c", program)
    assert planned.returncode == 0, planned.stderr
    assert float(planned.stdout) == pytest.approx(135.07, abs=0.02)


@installed_by("colcon")
def test_colcon_test_runs_real_nodes(site):
    (results,) = site.folder.glob("build/**/adapter.xunit.xml")
    suite = ElementTree.parse(results).find("testsuite")

    assert int(suite.get("tests")) > 0
    assert [suite.get(name) for name in ("errors", "failures", "skipped")] == ["0"] * 3
