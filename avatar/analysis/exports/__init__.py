"""The file formats that `avatar.analysis.export` writes."""
