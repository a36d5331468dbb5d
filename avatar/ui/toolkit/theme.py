"""The colours and sizes of every screen. Sizes are in units: pixels at the smallest window."""

Colour = tuple[int, int, int]

GROUND: Colour = (238, 242, 246)
CARD: Colour = (255, 255, 255)
LINE: Colour = (211, 220, 229)
INK: Colour = (20, 33, 43)
MUTED: Colour = (82, 99, 114)
FAINT: Colour = (148, 162, 175)
TEAL: Colour = (15, 118, 110)
TEAL_DARK: Colour = (12, 92, 87)
TEAL_PALE: Colour = (221, 241, 238)
AMBER: Colour = (146, 76, 10)
AMBER_PALE: Colour = (254, 240, 205)
RED: Colour = (185, 28, 28)
RED_PALE: Colour = (253, 228, 226)
BLUE: Colour = (29, 78, 216)
BLUE_PALE: Colour = (224, 233, 254)

SMALLEST = (1024, 640)
MARGIN, GAP, RADIUS, TARGET = 24, 12, 14, 48
SMALL, BODY, LEAD, TITLE, CUE = 15, 18, 22, 26, 62


def mix(one: Colour, other: Colour, share: float) -> Colour:
    """The colour that lies a share of the way from one to the other."""
    red, green, blue = (round(a + (b - a) * share) for a, b in zip(one, other, strict=True))
    return red, green, blue
