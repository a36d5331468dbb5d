"""Robot drivers, which speak each robot's wire protocol.

Each derives from `base.Driver` and is listed in `avatar.robots.mirror.ROBOTS`. `feetech` and
`dynamixel` share the packet code in `servo_bus`.
"""
