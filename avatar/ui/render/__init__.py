"""Software 3D renderer in NumPy, with the models of the avatar, prosthesis and objects.

`body` and `props` build meshes from the parts in `mesh`, `camera` projects them, and `raster`
shades and fills them. Most scenes only use `figure.Figure`, which puts those together and adds the
`overlays`. `robot` draws a robot's diagram apart from all this.
"""
