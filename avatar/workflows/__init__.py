"""What the product does, step by step: the only copy, for the commands and the app alike."""
