"""The table: its world, the prosthetic hand in it, the dexterity tests and the café."""
