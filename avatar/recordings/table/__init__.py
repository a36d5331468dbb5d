"""What all formats share: parsing cells, and choosing channels, rate and labels."""
