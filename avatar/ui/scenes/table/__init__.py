"""The table-top scene: things to pick up, drawn in the figure's own 3D."""
