"""The window, and what it puts around every screen."""
