"""The software 3D renderer, and the meshes of the figure, the prosthesis and the objects."""
