"""Direct control: one or two electrodes, each with a gain and thresholds, and no classifier."""
