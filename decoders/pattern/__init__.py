"""Pattern recognition: the decoders that are made of features and a classifier."""
