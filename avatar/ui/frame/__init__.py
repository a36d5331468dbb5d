"""The application window: event loop, screen navigation and shared decorations.

`screen` defines a page and the stack of pages, and `shell` runs that stack in a pygame window.
`chrome` draws the header and dialogs around each page. `keypad` is the on-screen input that stands
in for muscles.
"""
