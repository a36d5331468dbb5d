"""Tests and models on plain numbers. Nothing here knows of sessions."""
