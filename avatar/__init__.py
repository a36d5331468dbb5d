"""A virtual arm driven live by EMG."""

__version__ = "0.2.0"
