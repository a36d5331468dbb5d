"""Parsers for the wire formats of serial EMG boards.

Each derives from `base.Parser`, and turns bytes into samples without touching the port.
`serial_board.FORMATS` lists them.
"""
