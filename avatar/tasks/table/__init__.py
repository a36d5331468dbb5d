"""Things to pick up with a prosthesis: three tests and a game."""
