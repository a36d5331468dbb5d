"""Subjects without a person: simulated or recorded muscles, and how they answer the screen."""
