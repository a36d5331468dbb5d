"""The games, as state machines. avatar.ui.scenes draws them."""
