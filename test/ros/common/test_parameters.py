"""Guidance's parameters, as `ros2 param` dumps, sets and loads them."""

import pytest
import yaml

pytest.importorskip("rclpy")

from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from rcl_interfaces.srv import GetParameters, ListParameters, SetParameters
from rclpy.parameter import Parameter

from lcvx_guidance.msg import ThrusterCommand


def dump(ros):
    names = ros.call(ListParameters, "guidance/list_parameters").result.names
    values = ros.call(GetParameters, "guidance/get_parameters", names=names).values
    fields = {
        1: "bool",
        2: "integer",
        3: "double",
        4: "string",
        7: "integer_array",
        8: "double_array",
    }
    plain = [
        getattr(value, f"{fields[value.type]}_value") if value.type else None for value in values
    ]
    return {
        name: value.tolist() if hasattr(value, "tolist") else value
        for name, value in zip(names, plain, strict=True)
    }


def refusals(ros, values):
    parameters = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
    results = ros.call(SetParameters, "guidance/set_parameters", parameters=parameters).results
    return [result.reason for result in results if not result.successful]


def test_whole_numbers_are_taken_and_a_dump_loads_again(ros):
    first = ros.start("guidance", "station", parameters={"auto_activate": False})
    assert not refusals(ros, {"guidance.command_rate": 5, "rig.centre_of_mass": [0, 0, 1]})
    dumped = dump(ros)
    assert dumped["record"] is dumped["guidance.command_timeout"] is dumped["rig.channels"] is None

    configure = Transition(id=Transition.TRANSITION_CONFIGURE)
    assert ros.call(ChangeState, "guidance/change_state", transition=configure).success
    # `ros2 param load` sends null as this text. What changes nothing is taken in any state.
    settings = {name: "None" if v is None else v for name, v in dumped.items() if "." in name}
    assert not refusals(ros, settings)
    assert "clean it up" in refusals(ros, {"guidance.command_rate": 6})[0]
    first.terminate()
    assert ros.wait(first) == 0

    file = ros.folder / "dump.yaml"
    file.write_text(yaml.dump({"/lab/guidance": {"ros__parameters": dumped}}))
    commands = ros.collect(ThrusterCommand, "/lab/thruster_command")
    ros_args = ["-r", "__ns:=/lab", "--params-file", file]
    second = ros.start("guidance", "station", ros_args=ros_args)
    for number in (Transition.TRANSITION_CONFIGURE, Transition.TRANSITION_ACTIVATE):
        transition = Transition(id=number)
        assert ros.call(ChangeState, "/lab/guidance/change_state", transition=transition).success
    ros.spin_until(lambda: commands or second.poll() is not None)
    assert commands[0].valid_for.nanosec == 500_000_000  # Derived: 2.5 periods at 5 Hz.
    assert not (ros.folder / "null").exists()  # No bag was recorded under that name.


@pytest.mark.parametrize("name", ["auto_start", "guidence.auto_start"])
def test_a_setting_in_the_wrong_section_is_not_lost_in_silence(ros, name):
    guidance = ros.start("guidance", "station", parameters={name: False})
    assert ros.wait(guidance) == 2
    assert "guidance.auto_start" in guidance.log
