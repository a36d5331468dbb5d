"""Model of the avatar's arm: joints, motions, kinematics and a simulated prosthesis.

`joints` defines a pose, and `motions` gives each named movement a target pose. Tasks move the arm
either along a `trajectory` to such a pose, or at the decoder's speeds with `steering` or
`prosthesis`. `kinematics` turns a pose into bone positions for the renderer and the robots.
"""
