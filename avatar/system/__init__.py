"""Small services that any part may use: addresses, optional libraries and timers."""
