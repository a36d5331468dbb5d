"""Physical arms that mirror the avatar, each behind the same guard."""

from avatar.robots.mirror import ROBOTS, Mirror, open_robot
from avatar.robots.status import RobotSample, RobotStatus

__all__ = ["ROBOTS", "Mirror", "RobotSample", "RobotStatus", "open_robot"]
