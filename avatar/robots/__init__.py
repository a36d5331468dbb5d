"""Control of physical robot arms and hands that mirror the avatar.

`open_robot` returns a `Mirror`, which takes poses from any thread. On the robot's own thread,
`controller` turns the newest pose into servo angles with `mapping`, limits them with `guard`, and
sends them through one of the `drivers`. A `profile` describes the servos.
"""

from avatar.robots.mirror import ROBOTS, Mirror, open_robot
from avatar.robots.status import RobotSample, RobotStatus

__all__ = ["ROBOTS", "Mirror", "RobotSample", "RobotStatus", "open_robot"]
