"""An air-bearing robot and its motion capture, with the mistakes of a first day.

It imports nothing from lcvx_guidance. The robot is ATMOS, as in config/atmos_rigid.yaml.
"""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

MASS, INERTIA, FORCE = 17.8, 0.315, 1.5
DIRECTIONS = np.array([[1, 0], [-1, 0], [1, 0], [-1, 0], [0, -1], [0, 1], [0, -1], [0, 1]])
ARMS = 0.12 * np.array([[-1, 1], [1, 1], [-1, -1], [1, -1], [1, 1], [1, -1], [-1, 1], [-1, -1]])
LEVERS = ARMS[:, 0] * DIRECTIONS[:, 1] - ARMS[:, 1] * DIRECTIONS[:, 0]
STEP = 0.01  # [s]


@dataclass
class AirTable:
    """`channels` is the channel of each thruster, and `marker` the tracked point in body axes."""

    channels: tuple = tuple(range(8))
    gains: tuple = (1.0,) * 8
    delay: float = 0.0
    tilt: tuple = (0.0, 0.0)  # [m/s²]
    inertia: float = INERTIA
    marker: tuple = (0.0, 0.0)
    axes: str = "ros"
    per_metre: float = 1.0
    w_first: bool = False
    twist_in_room: bool = False
    noise: float = 0.001  # [m], [m/s] and [rad]
    state: list = field(default_factory=lambda: [2.5, -1.0, 0.35])  # x, y and yaw
    seed: int = 0

    def __post_init__(self):
        self.state, self.rates = np.array(self.state, dtype=float), np.zeros(3)
        self._start, self._random = self.state[:2].copy(), np.random.default_rng(self.seed)
        self.duty_cycles = np.zeros(8)
        self._in_the_hoses = deque([np.zeros(8)] * round(self.delay / STEP))
        self.top_speed = self.farthest = 0.0

    def step(self):
        self._in_the_hoses.append(np.asarray(self.duty_cycles)[list(self.channels)])
        thrust = FORCE * np.array(self.gains) * self._in_the_hoses.popleft()
        yaw = self.state[2] + self.rates[2] * STEP / 2
        push = turned(thrust @ DIRECTIONS, yaw) / MASS + self.tilt
        change = STEP * np.append(push, thrust @ LEVERS / self.inertia)
        self.state += STEP * (self.rates + change / 2)
        self.rates += change
        self.top_speed = max(self.top_speed, math.hypot(*self.rates[:2]))
        self.farthest = max(self.farthest, math.dist(self.state[:2], self._start))

    def measure(self):
        """Return the position, the quaternion and the twist, as the rig's messages hold them."""
        errors = self._random.normal(0.0, self.noise, (4, 3))
        yaw, rate = self.state[2], self.rates[2]
        arm = turned(self.marker, yaw)
        velocity = self.rates[:2] + rate * np.array([-arm[1], arm[0]])
        x, y = self.state[:2] + arm
        forward, left = velocity if self.twist_in_room else turned(velocity, -yaw)
        if self.axes == "ned":
            position, turn, up = [y, x, 0], math.pi / 2 - yaw, np.array([0, 0, 1])
            twist = [[forward, -left, 0], [0, 0, -rate]]
        elif self.axes == "y_up":
            position, turn, up = [x, 0, -y], yaw, np.array([0, 1, 0])
            twist = [[forward, 0, -left], [0, rate, 0]]
        else:
            position, turn, up = [x, y, 0], yaw, np.array([0, 0, 1])
            twist = [[forward, left, 0], [0, 0, rate]]
        quaternion = np.append(math.sin(turn / 2) * up, math.cos(turn / 2))
        quaternion += self._random.normal(0.0, self.noise / 2, 4)
        return (
            self.per_metre * (position + errors[0]),
            np.roll(quaternion, 1 if self.w_first else 0),
            (twist + errors[1:3]) * [[self.per_metre], [1.0]],
        )


def turned(vector, angle):
    x, y = vector
    return np.array(
        [x * math.cos(angle) - y * math.sin(angle), x * math.sin(angle) + y * math.cos(angle)]
    )
