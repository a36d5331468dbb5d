"""Working the app from a script, for screenshots and tests."""
