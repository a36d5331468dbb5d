"""Pattern recognition as a kind of decoder: what `decoders.kinds` calls."""

from decoders.pattern.fitting import train
from decoders.pattern.refreshing import check_fit, refresh
from decoders.pattern.storing import restore
from decoders.training.spec import parse as check_name

__all__ = ["check_fit", "check_name", "refresh", "restore", "train"]
