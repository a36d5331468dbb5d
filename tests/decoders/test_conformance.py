from decoders.conformance import DecoderSuite
from decoders.recipes import RECIPES

# Two sizes of ELM are as good as four for these checks, and a search among them is slow.
QUICK = {"elm": "?hidden=200", "blend": "?updates=100"}


class TestRecipes(DecoderSuite):
    names = tuple(name + QUICK.get(recipe.classifier, "") for name, recipe in RECIPES.items())
    same_bytes = True

    def for_channels(self, name, count):
        # Pairs made from one channel can't be told from single motions, so they are left out.
        return name + "&combine=no" * (name.startswith("simultaneous") and count == 1)
