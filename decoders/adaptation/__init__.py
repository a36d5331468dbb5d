"""Following a signal that changes: moved or failed electrodes, and learning in use."""
