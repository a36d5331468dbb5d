"""Appearance settings of the avatar: skin tone, build, hair and level of amputation.

A `Look` is stored with each person and read by `avatar.ui.render`. It changes the picture and the
electrode guidance, never a score.
"""

from typing import Literal, get_args

import msgspec

Skin = Literal["porcelain", "light", "golden", "olive", "tan", "brown", "deep", "ebony"]
Build = Literal["slight", "medium", "broad"]
Hair = Literal["short", "long"]
Limb = Literal["intact", "below elbow", "above elbow"]
SKINS, BUILDS, HAIRS, LIMBS = (get_args(choices) for choices in (Skin, Build, Hair, Limb))
# How much of the forearm, or of the upper arm, a residual limb is drawn with.
RESIDUAL_SHARE = {"below elbow": 0.56, "above elbow": 0.82}


class Look(msgspec.Struct, frozen=True):
    """How the figure looks.

    With any `limb` but "intact", the figure wears a socket and a prosthetic hand.
    """

    skin: Skin = "light"
    build: Build = "medium"
    hair: Hair = "short"
    limb: Limb = "intact"


USUAL = Look()
