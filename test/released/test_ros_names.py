"""The topics, services, parameters and messages of a release are all still there."""

import json
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
RELEASED = json.loads(Path(__file__).with_name("ros_29246b2.json").read_text())


@pytest.mark.parametrize("file", RELEASED["interfaces"])
def test_a_message_keeps_its_fields_and_gains_only_constants(file):
    """Any other change would keep old bags from playing."""
    lines = (line.partition("#")[0].split() for line in (ROOT / file).read_text().splitlines())
    now, then = [" ".join(words) for words in lines if words], RELEASED["interfaces"][file]
    assert [line for line in now if line in then or "=" not in line] == then


@pytest.mark.parametrize("name", RELEASED["nodes"])
def test_a_node_keeps_its_names(ros, name):
    from rcl_interfaces.srv import ListParameters

    released, graph = RELEASED["nodes"][name], ros.node
    ros.start(name, "station", parameters={"lockstep": True}, ros_args=["-r", "__ns:=/lab"])
    declared = ros.call(ListParameters, f"/lab/{name}/list_parameters").result.names
    assert set(released["parameters"]) <= set(declared)

    def has_all(kind, look_up):
        found = {(key.removeprefix("/lab/"), types[0]) for key, types in look_up(name, "/lab")}
        return set(released[kind].items()) <= found

    ros.spin_until(lambda: (name, "/lab") in graph.get_node_names_and_namespaces())
    ros.spin_until(lambda: has_all("publishes", graph.get_publisher_names_and_types_by_node))
    ros.spin_until(lambda: has_all("subscribes", graph.get_subscriber_names_and_types_by_node))
    ros.spin_until(lambda: has_all("serves", graph.get_service_names_and_types_by_node))
