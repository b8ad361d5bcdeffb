"""The guidance node's topics, parameters and lifecycle, as another process sees them."""

import numpy as np
import psutil
import pytest

pytest.importorskip("rclpy")

from bench import change_state
from geometry_msgs.msg import AccelStamped
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from nav_msgs.msg import Path
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters, SetParameters
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from lcvx_guidance.msg import Learnt


def set_parameter(ros, name, value):
    parameters = [Parameter(name, value=value).to_parameter_msg()]
    return ros.call(SetParameters, "guidance/set_parameters", parameters=parameters).results[0]


def test_docks_a_foreign_simulator_on_its_clock_in_a_namespace(ros, bench):
    plans = ros.collect(Path, "/lab/plan")
    setpoints = ros.collect(AccelStamped, "/lab/acceleration_setpoint")
    flight = bench("simulated", namespace="/lab").connect()

    flight.fly_until(lambda: flight.phase == "docked")

    flight.assert_docked()
    after_contact = len(flight.commands)
    flight.fly_for(0.2)
    assert not any(any(command.on) for command in flight.commands[after_contact:])
    plan = next(plan for plan in plans if plan.poses)
    assert plan.header.frame_id == "station"
    assert plan.poses[0].pose.position.z == pytest.approx(1.5, abs=0.1)
    assert 0 <= plan.poses[-1].pose.position.z < 0.2
    pushes = [setpoint.accel.linear.z for setpoint in setpoints]
    assert np.argmin(pushes) < np.argmax(pushes)  # Towards the port first, and then braking.
    assert min(pushes) < -0.01 < 0.01 < max(pushes)


def test_flies_in_real_time_from_best_effort_odometry(ros, bench):
    learnt = ros.collect(Learnt, "learnt")
    flight = bench("wall").connect()

    flight.fly_until(lambda: flight.phase == "approach" and flight.state[5] < -0.02)
    flight.fly_until(lambda: flight.diagnosis()[1].get("phase") == "approach")

    status, (_, values) = flight.statuses[-1], flight.diagnosis()
    assert status.time_to_go > 0
    assert status.thrust_share > 0
    assert status.solve_time > 0
    for gauge in ("thrust_share", "solve_time", "estimate_age", "deadline_misses"):
        assert float(values[gauge]) >= 0
    assert float(values["thrust_scale"]) == pytest.approx(1.0, abs=0.3)
    assert learnt[-1].thrust_scale == pytest.approx(1.0, abs=0.3)


def test_lifecycle_and_parameters_under_a_manager(ros, bench):
    flight = bench(parameters={"auto_activate": False, "guidance.replan_rate": 5})
    assert ros.call(GetState, "guidance/get_state").current_state.label == "unconfigured"

    names = ros.call(ListParameters, "guidance/list_parameters").result.names
    names = [
        name for name in names if name not in ("use_sim_time", "start_type_description_service")
    ]
    described = ros.call(DescribeParameters, "guidance/describe_parameters", names=names)
    descriptors = dict(zip(names, described.descriptors, strict=True))
    assert all(descriptor.description for descriptor in descriptors.values())
    assert descriptors["guidance.command_rate"].floating_point_range[0].to_value == 1000
    values = ros.call(GetParameters, "guidance/get_parameters", names=names).values
    assert values[names.index("guidance.replan_rate")].double_value == 5.0

    assert set_parameter(ros, "guidance.command_timeout", 1).successful
    assert not set_parameter(ros, "guidance.command_rate", 0).successful
    assert not set_parameter(ros, "guidance.thrust_reserve", float("nan")).successful
    assert "clarabel" in set_parameter(ros, "guidance.solver", "gurobi").reason
    assert not flight.commands

    for unfit in (
        Transition(id=Transition.TRANSITION_ACTIVATE),
        Transition(id=200),
        Transition(label="up"),
    ):
        assert not ros.call(ChangeState, "guidance/change_state", transition=unfit).success
    ros.spin_until(lambda: len(flight.said("transition_refused")) == 3)
    assert ros.call(GetState, "guidance/get_state").current_state.label == "unconfigured"

    change_state(ros, "CONFIGURE")
    assert "clean" in set_parameter(ros, "guidance.command_timeout", 2.0).reason
    change_state(ros, "ACTIVATE")
    flight.connect().fly_until(lambda: flight.firing)
    assert flight.commands[-1].valid_for.sec == 1

    change_state(ros, "DEACTIVATE")
    ros.spin_until(lambda: not flight.firing and flight.said("stopped_in_flight"))

    # A kill outlasts even a cleanup.
    assert ros.call(Trigger, "kill").success
    change_state(ros, "CLEANUP")
    assert not psutil.Process(flight.guidance.pid).children()
    change_state(ros, "CONFIGURE")
    change_state(ros, "ACTIVATE")
    flight.fly_until(lambda: flight.phase == "killed", limit=10)
    assert ros.call(Trigger, "release").success
    change_state(ros, "ACTIVE_SHUTDOWN")
    assert not psutil.Process(flight.guidance.pid).children()


@pytest.mark.parametrize(
    ("ros_args", "named"),
    [
        (["-p", "guidance.command_rate:=0"], "guidance.command_rate"),
        (["-p", "guidance.thrust_reserv:=0.1"], "guidance.thrust_reserve"),
        (["--params-file", "absent.yaml"], "absent.yaml"),
    ],
)
def test_a_bad_parameter_exits_2_and_is_named(ros, ros_args, named):
    guidance = ros.start("guidance", "station", ros_args=ros_args)
    assert ros.wait(guidance) == 2
    assert named in guidance.log
    assert "Traceback" not in guidance.log


def test_warns_of_an_implausible_figure_but_not_of_the_theorem_and_still_flies(near, bench):
    text = near.read_text().replace("max_active: 4", "max_active: 3")  # Condition 3 now fails.
    near.write_text(text + "docking: {attitude: [1, 0, 0, 0]}\n")
    flight = bench(parameters={"guidance.solver": "simplex"}).connect()

    flight.fly_until(lambda: flight.firing and flight.said("implausible_value"))

    (warning,) = flight.said("implausible_value")
    assert "docking.attitude" in warning
    assert not [event for event in flight.events if "condition" in event.message]
