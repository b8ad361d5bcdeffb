"""By their old paths, the readers of a rig's poses still give each estimate its velocities."""

from dataclasses import replace

import numpy as np

from lcvx_guidance import load_scenario
from lcvx_guidance.model.rig_settings import RigSettings
from lcvx_guidance.rigs.estimates import EstimateConverter
from lcvx_guidance.rigs.measurement import Measurement

SCENARIO = replace(load_scenario("atmos"), rig=RigSettings(input="pose"))
DRIFT, TIMES = np.array([-0.05, 0.02, 0.0]), np.arange(1, 100) / 100


def test_the_converter_waits_for_the_velocity_and_then_gives_it():
    converter, level = EstimateConverter(SCENARIO), np.array([0.0, 0.0, 0.0, 1.0])
    found = [converter.convert(Measurement(t, "station", DRIFT * t, level)) for t in TIMES]
    assert found[0] is None
    np.testing.assert_allclose(found[-1].velocity, DRIFT, atol=1e-3)
    np.testing.assert_allclose(found[-1].angular_velocity, 0.0, atol=1e-6)


def test_so_does_the_subscription(ros):
    from geometry_msgs.msg import PoseStamped

    from lcvx_guidance.ros.estimates import EstimateInput
    from lcvx_guidance.ros.messages import stamp

    found, rejected = [], []
    EstimateInput(ros.node, SCENARIO, found.append, lambda *why: rejected.append(why), qos=100)
    publisher = ros.node.create_publisher(PoseStamped, "pose", 100)
    ros.spin_until(publisher.get_subscription_count)
    for time in TIMES.tolist():
        pose = PoseStamped()
        pose.header.stamp, pose.header.frame_id = stamp(time), "station"
        pose.pose.position.x, pose.pose.position.y = (DRIFT[:2] * time).tolist()
        publisher.publish(pose)
    ros.spin_until(lambda: rejected or (found and found[-1].time > 0.9))
    assert not rejected
    np.testing.assert_allclose(found[-1].velocity, DRIFT, atol=1e-3)
