"""Methods of the published papers that we reproduce, for comparison with the default."""
