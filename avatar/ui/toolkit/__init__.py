"""Drawing, text, sound and controls. Knows nothing of the product."""
