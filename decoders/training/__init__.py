"""From a calibration to examples, and from a decoder's name to its fitted parts."""
