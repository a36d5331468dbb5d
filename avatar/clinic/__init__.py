"""People, their plans and pain, and the files that go between clinic and home."""
