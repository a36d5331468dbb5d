"""Builds the app as a folder that runs without Python: `python run.py --build`."""
