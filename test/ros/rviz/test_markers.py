"""The marker node as a real process, fed as a motion-capture rig would feed it."""

import math
from pathlib import Path

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy")

from builtin_interfaces.msg import Duration
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path as PathMessage
from visualization_msgs.msg import Marker, MarkerArray

from lcvx_guidance.model.reader import load_scenario, parse_scenario
from lcvx_guidance.msg import ThrusterCommand
from lcvx_guidance.rigs.messages import xyz
from lcvx_guidance.ros.common.messages import path_message, stamp
from lcvx_guidance.ros.rviz.markers import Scene

PARTS = ["station", "port", "corridor", "keep_out", "chaser", "probe", "thrusters", "plan", "flown"]


def test_the_scene_shows_every_part_in_the_frame_that_rviz_is_set_to(ros):
    configuration = yaml.safe_load((Path(__file__).parents[3] / "rviz/docking.rviz").read_text())
    manager, scenario = configuration["Visualization Manager"], load_scenario("station_corridor")
    frames = ros.collect(MarkerArray, manager["Displays"][0]["Topic"]["Value"])
    ros.start("markers", "station_corridor", parameters={"rig.input": "pose"})
    poses = ros.node.create_publisher(PoseStamped, "pose", 10)
    commands = ros.node.create_publisher(ThrusterCommand, "thruster_command", 10)
    plans = ros.node.create_publisher(PathMessage, "plan", 10)
    firing = np.arange(12) == 10  # pushes along body +x
    command = ThrusterCommand(on=firing.tolist(), acceleration=(0.01 * firing).tolist())
    command.valid_for, times = Duration(sec=1000), iter(np.arange(1.0, 1000.0, 0.02))

    def publish():
        pose, time = PoseStamped(), next(times)
        pose.header.frame_id, pose.header.stamp = "station", stamp(time)
        pose.pose.position.z = 20.0 - 0.1 * time
        pose.pose.orientation.z = pose.pose.orientation.w = math.sqrt(0.5)
        poses.publish(pose)
        commands.publish(command)
        plans.publish(path_message(time, np.arange(2.0), np.eye(6)[:2], "station"))

    def drawn():
        markers = frames[-1].markers if frames else []
        shown = {marker.ns: marker for marker in markers if marker.action == Marker.ADD}
        return shown if set(shown) == set(PARTS) else None

    ros.node.create_timer(0.02, publish)
    scene = ros.spin_until(drawn)
    fixed_frame = manager["Global Options"]["Fixed Frame"]
    assert {marker.header.frame_id for marker in scene.values()} == {fixed_frame}
    assert 0.0 < scene["chaser"].pose.position.z < 20.0
    assert scene["thrusters"].pose.orientation.z == pytest.approx(math.sqrt(0.5))
    nozzle, tip = map(xyz, scene["thrusters"].points)
    assert tip[0] < nozzle[0] < 0.0  # The exhaust leaves against the push.
    assert [point.x for point in scene["plan"].points] == [1.0, 0.0]
    edges = np.array([xyz(point) for point in scene["corridor"].points])
    np.testing.assert_allclose(scenario.corridor.intrusion(edges), 0.0, atol=1e-9)
    assert np.linalg.norm(edges, axis=1).max() == pytest.approx(scenario.corridor.range)


def fixed_markers(scenario):
    markers = Scene(scenario).fixed()
    assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)  # RViz's key
    return {name: [each for each in markers if each.ns == name] for name in {m.ns for m in markers}}


def test_obstacles_and_the_tables_edge_are_drawn_where_the_file_has_them():
    drawn = fixed_markers(load_scenario("freeflyer"))
    centres = [list(xyz(marker.pose.position)) for marker in drawn["keep_out"]]
    assert centres == [[1, 0.7, 0], [1.5, 1.7, 0], [2.5, 0.75, 0], [2.5, 1.75, 0]]
    assert list(xyz(drawn["keep_out"][0].scale)) == [0.7] * 3
    ends = np.array([xyz(point) for point in drawn["keep_in"][0].points])
    assert np.linalg.norm(ends[::2] - ends[1::2], axis=1).sum() == pytest.approx(2 * (3.2 + 2.2))


def test_waypoints_are_drawn_with_their_waits_and_a_place_has_no_station():
    text = load_scenario("iss").source.replace("wait: 60", "wait: go", 1)
    drawn = fixed_markers(parse_scenario(text, "iss"))
    assert [marker.pose.position.y for marker in drawn["waypoints"]] == [-250, -12]
    assert [marker.text for marker in drawn["waypoint_labels"]] == ["1: go", "2: 60 s"]
    assert {"station", "corridor", "passive_safety"} <= set(drawn)
    assert not {"station", "port"} & set(fixed_markers(load_scenario("atv")))
