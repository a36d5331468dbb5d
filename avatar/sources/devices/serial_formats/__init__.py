"""The wire formats of serial boards, one parser a module."""
