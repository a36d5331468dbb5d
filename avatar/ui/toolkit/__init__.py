"""Immediate-mode GUI toolkit on pygame: layout, drawing, text, controls and sound.

Screens draw each frame through `widgets.Ui`, which adds controls to `canvas.Canvas`. The canvas
scales layout units to pixels, and calls `shapes` and `text`. Nothing here knows of tasks or
devices.
"""
