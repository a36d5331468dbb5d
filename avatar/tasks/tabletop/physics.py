"""Contact on the table, by MuJoCo: the things, the walls, and a hand with one motor.

The hand is a thumb and three fingers, as capsules that slide toward each other along its z axis,
under a palm along its y axis. Its origin lies between the fingertips. It follows its target through
springs of limited force, so it yields to whatever stands in its way.
"""

from collections.abc import Sequence
from math import radians

import lazy_loader
import numpy as np

from avatar.arm.kinematics import Point
from avatar.tasks.tabletop.objects import Kind
from avatar.tasks.tabletop.world import TABLE_Y, UPRIGHT, Board, Layout, Quaternion

mujoco = lazy_loader.load("mujoco")  # menus list the table's tasks long before one is played

STEP_S = 0.0025
GRIP_N_MM = 4.0  # the give of the fingers and their gears
FINGERTIP_M = 0.012  # beyond the hand's origin
_TOUCH_N = 1.0
_UNLIMITED_N = 1000.0
_HAND_JOINTS = 7  # three slides, heading, roll, and the two sides of the grip
_MODEL = """
<mujoco>
  <option timestep="{step_s}" gravity="0 -9.81 0" integrator="implicitfast" cone="elliptic"
    impratio="10" tolerance="1e-6"><flag sleep="enable"/></option>
  <default>
    <geom solref="0.006 1" solimp="0.95 0.99 0.001" friction="0.5"/>
    <default class="digit"><geom type="capsule" size="0.007" mass="0.01" contype="2"/></default>
    <default class="arm"><position kp="3000" kv="75" timeconst="0.012"/></default>
  </default>
  <worldbody>
    <geom type="plane" size="0 0 1" pos="0 {table_y} 0" zaxis="0 1 0"/>{walls}
    <body gravcomp="1">
      <joint name="x" type="slide" axis="1 0 0"/><joint name="y" type="slide" axis="0 1 0"/>
      <joint name="z" type="slide" axis="0 0 1"/>
      <joint name="heading" axis="0 1 0" armature="0.005"/>
      <joint name="roll" axis="0 0 1" armature="0.005"/>
      <geom type="box" size="0.03 0.01 0.04" pos="-0.005 0.066 0" mass="0.45" contype="2"/>
      <body name="thumb" gravcomp="1">
        <joint name="thumb" type="slide" axis="0 0 -1" range="0 0.06" armature="0.15"/>
        <geom class="digit" fromto="0.005 -0.005 -0.007 0.005 0.05 -0.007"/>
        <geom class="digit" fromto="-0.005 -0.005 -0.007 -0.005 0.05 -0.007"/>
      </body>
      <body name="fingers" gravcomp="1">
        <joint name="fingers" type="slide" axis="0 0 1" armature="0.15"/>
        <geom class="digit" fromto="0.007 -0.005 0.007 0.007 0.05 0.007"/>
        <geom class="digit" fromto="-0.007 -0.005 0.007 -0.007 0.05 0.007"/>
        <geom class="digit" name="ring" fromto="-0.027 -0.005 0.007 -0.027 0.05 0.007"/>
      </body>
    </body>{things}{anchors}
  </worldbody>
  <equality><joint joint1="thumb" joint2="fingers" solref="0.005 1" solimp="0.99 0.999 0.001"/>
    {clamps}</equality>
  <actuator>
    <position class="arm" joint="x" forcerange="-20 20"/>
    <position class="arm" joint="y" forcerange="-8 40"/>
    <position class="arm" joint="z" forcerange="-20 20"/>
    <position joint="heading" kp="40" kv="0.9" forcerange="-3 3" timeconst="0.012"/>
    <position joint="roll" kp="40" kv="0.9" forcerange="-3 3" timeconst="0.012"/>
    <position joint="fingers" kp="{grip}" kv="110" forcerange="-1 1"/>
  </actuator>
</mujoco>"""


def _words(*values: float) -> str:
    return " ".join(f"{value:.5f}" for value in values)


def _wall(board: Board) -> str:
    (left, right), (near, far), half = board.xs, board.zs, board.height_m / 2
    middle = _words((left + right) / 2, TABLE_Y + half, (near + far) / 2)
    size = _words((right - left) / 2, half, (far - near) / 2)
    return f'<geom type="box" pos="{middle}" size="{size}"/>'


def _store(number: int, kind: Kind) -> Point:
    """Where a thing that is out of play stands, far from the hand."""
    return 2 + 0.2 * number, TABLE_Y + kind.height_mm / 2000, 0.0


def _body(number: int, kind: Kind) -> str:
    x, y, z = (mm / 2000 for mm in kind.size_mm)
    size = f'size="{_words(x, y, z)}"'
    if kind.shape == "cylinder":
        size = f'size="{_words(x, y)}" zaxis="0 1 0"'
    # Only round things pay for rolling friction. With priority, the thing's own friction counts.
    return (
        f'<body name="thing{number}" pos="{_words(*_store(number, kind))}"><freejoint/>'
        f'<geom type="{kind.shape}" {size} mass="{kind.mass_kg}" priority="1" conaffinity="3" '
        f'condim="{3 if kind.shape == "box" else 6}" friction="{kind.friction} 0.005 0.001"/>'
        "</body>"
    )


class Physics:
    """The simulation of one table. Things are known by their place in `kinds`.

    Attributes:
        poses: (things, 7), each one's middle and quaternion. It changes in place.
        speeds: (things, 6), in metres and radians a second. It changes in place.
        force_n: The grip force that the fingers meet.
        held: The things that are being squeezed.
    """

    def __init__(self, layout: Layout, kinds: Sequence[Kind]) -> None:
        self._kinds = kinds
        pins = [number for number, kind in enumerate(kinds) if kind.name == "pin"]
        text = _MODEL.format(
            step_s=STEP_S,
            table_y=TABLE_Y,
            grip=4000 * GRIP_N_MM,  # each side moves half the way, and bears the whole force
            walls="".join(map(_wall, layout.boards)),
            things="".join(_body(number, kind) for number, kind in enumerate(kinds)),
            anchors="".join(f'<body name="rod{n}" mocap="true"/>' for n in pins),
            clamps="".join(
                f'<weld body1="rod{n}" body2="thing{n}" relpose="0 0 0 1 0 0 0" active="false" '
                'solref="0.005 1" solimp="0.999 0.9999 0.001"/>'
                for n in pins
            ),
        )
        self._model = model = mujoco.MjModel.from_xml_string(text)
        self._data = data = mujoco.MjData(model)
        self._pins, self._time_s, self._steps = pins, 0.0, 0
        self._thumb, self._fingers = model.body("thumb").id, model.body("fingers").id
        self._ring = model.geom("ring").id
        self.poses = data.qpos[_HAND_JOINTS:].reshape(-1, 7)
        self.speeds = data.qvel[_HAND_JOINTS:].reshape(-1, 6)
        self.force_n = 0.0
        self.held: tuple[int, ...] = ()

    @property
    def hand(self) -> Point:
        """The point between the fingertips."""
        x, y, z = self._data.qpos[:3].tolist()
        return x, y, z

    @property
    def angles_deg(self) -> list[float]:
        """The hand's heading, and its roll from palm down."""
        return np.degrees(self._data.qpos[3:5]).tolist()

    @property
    def opening_mm(self) -> float:
        return 1000 * max(float(self._data.qpos[5] + self._data.qpos[6]), 0.0)

    def point_on(self, number: int, local_m: Point) -> Point:
        """A point of a thing's own frame, in the body's."""
        body = self._data.body(self._fingers + 1 + number)
        x, y, z = (body.xpos + body.xmat.reshape(3, 3) @ local_m).round(3).tolist()
        return x, y, z

    def start(self, at: Point, heading_deg: float, roll_deg: float, opening_mm: float) -> None:
        """Put the hand somewhere, at rest."""
        joints = (*at, radians(heading_deg), radians(roll_deg))
        self._data.qpos[:_HAND_JOINTS] = (*joints, opening_mm / 2000, opening_mm / 2000)
        self._data.act[:] = joints

    def place(self, number: int, at: Point, turn: Quaternion = UPRIGHT) -> None:
        """Put a thing somewhere, at rest."""
        self.poses[number], self.speeds[number] = (*at, *turn), 0

    def remove(self, number: int) -> None:
        """Take a thing out of play."""
        self.place(number, _store(number, self._kinds[number]))

    def clamp(self, number: int, at: Point | None, turn: Quaternion = UPRIGHT) -> None:
        """Let a pin's spring hold it in this pose, or with None let go."""
        index = self._pins.index(number)
        self._data.eq_active[1 + index] = at is not None
        if at:
            self._data.mocap_pos[index], self._data.mocap_quat[index] = at, turn

    def use_ring_finger(self, used: bool) -> None:
        """A power grip has it, and is steadier. A finer grip fits between things."""
        self._model.geom_contype[self._ring] = 2 * used
        self._model.geom_conaffinity[self._ring] = used

    def step(
        self,
        seconds: float,
        target: Point,
        angles_deg: tuple[float, float],
        motor_mm: float,
        stall_n: float | None,
    ) -> None:
        """Move on.

        Args:
            seconds: How far. What is less than `STEP_S` is kept for the next call.
            target: Where the hand should be.
            angles_deg: The heading and roll that it should have.
            motor_mm: The opening that the motor's position would give to an empty hand.
            stall_n: The most force of a motor that is closing. With None, the gears are locked.
        """
        data, self._time_s = self._data, self._time_s + seconds
        data.ctrl[:] = (*target, *map(radians, angles_deg), motor_mm / 2000)
        self._model.actuator_forcerange[5] = (-2 * (stall_n or _UNLIMITED_N), _UNLIMITED_N)
        if count := round(self._time_s / STEP_S) - self._steps:
            mujoco.mj_step(self._model, data, count)
            self._steps += count
        self.force_n = max(float(data.qfrc_constraint[5] + data.qfrc_constraint[6]) / 2, 0.0)
        self.held = self._squeezed() if self.force_n > _TOUCH_N and self.opening_mm > 3 else ()

    def _squeezed(self) -> tuple[int, ...]:
        pairs = self._model.geom_bodyid[self._data.contact.geom]
        first = self._fingers + 1
        pairs = pairs[((pairs == self._thumb) | (pairs == self._fingers)).any(axis=1)].tolist()
        thumb, fingers = (
            {max(pair) - first for pair in pairs if min(pair) == side and max(pair) >= first}
            for side in (self._thumb, self._fingers)
        )
        # Two blocks in a row each touch one side.
        return tuple(sorted(thumb & fingers or thumb | fingers)) if thumb and fingers else ()
