"""How good a calibration is, and how well a decoder does on it."""
