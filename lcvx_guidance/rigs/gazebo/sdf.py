"""Small builders for the elements of an SDFormat file."""

from typing import Any
from xml.etree.ElementTree import Element, SubElement

import numpy as np
from scipy.spatial.transform import Rotation

from lcvx_guidance.model.arrays import FloatArray

# Enough for any scenario's figures, and few enough to print the same on every machine.
DIGITS = 10


def add(parent: Element, tag: str, name: str | None = None, /, **children: Any) -> Element:
    """Add an element. Each keyword becomes a child: a mapping nests, anything else is text."""
    element = SubElement(parent, tag, {} if name is None else {"name": name})
    for child, value in children.items():
        if isinstance(value, dict):
            add(element, child, **value)
        else:
            SubElement(element, child).text = value if isinstance(value, str) else _numbers(value)
    return element


def add_pose(parent: Element, position: FloatArray, attitude: Rotation) -> None:
    """Add a pose with a quaternion, which unlike SDF's default angles has no singularity."""
    pose = SubElement(parent, "pose", rotation_format="quat_xyzw")
    pose.text = _numbers(np.concatenate([position, attitude.as_quat()]))


def add_link(model: Element, name: str, mass: float, inertia: FloatArray) -> Element:
    """Add a link whose centre of mass is its origin."""
    names = ("ixx", "ixy", "ixz", "iyy", "iyz", "izz")
    moments = dict(zip(names, inertia[np.triu_indices(3)], strict=True))
    return add(model, "link", name, inertial={"mass": mass, "inertia": moments})


def add_visual(link: Element, name: str, colour: tuple[float, ...], **shape: Any) -> Element:
    """Add a coloured shape, such as `sphere={"radius": 1.0}`."""
    return add(
        link, "visual", name, geometry=shape, material={"ambient": colour, "diffuse": colour}
    )


def add_system(parent: Element, system: str, **parameters: Any) -> None:
    """Add one of Gazebo's own systems, given by its class name."""
    library = "".join(f"-{letter.lower()}" if letter.isupper() else letter for letter in system)
    plugin = add(parent, "plugin", f"gz::sim::systems::{system}", **parameters)
    plugin.set("filename", f"gz-sim{library}-system")


def _numbers(values: Any) -> str:
    # Adding zero turns −0 into 0.
    return " ".join(f"{round(float(value), 15) + 0.0:.{DIGITS}g}" for value in np.ravel(values))
