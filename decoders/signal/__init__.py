"""Filtering the signal, cutting it into windows, and watching its health."""
