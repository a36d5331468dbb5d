"""Shared utilities: files, settings, text encodings, translation, logging and platform.

This is the lowest layer of `avatar`, so any other package may import it. `files` stores the
program's own JSON, `settings` reads the TOML that people write, and `text` handles CSV.
"""
