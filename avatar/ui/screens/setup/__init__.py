"""Screens for setting up: the device, the electrodes, the calibration and the prosthesis."""
