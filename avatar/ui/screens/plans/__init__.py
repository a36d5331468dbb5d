"""Screens for plans: listing, editing, running and sending them."""
