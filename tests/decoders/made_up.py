from decoders.conformance import MOTIONS, accuracy, calibration, gains, holding

__all__ = ["MOTIONS", "accuracy", "calibration", "gains", "holding"]
