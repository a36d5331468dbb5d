"""How much a recording may hold. Sizes are checked before the memory is asked for."""

from decoders.errors import InputError

LARGEST_FILE_BYTES = 4_000_000_000
LARGEST_UNPACKED_BYTES = 2_000_000_000
MOST_VALUES = 250_000_000
MOST_CHANNELS = 1024
MOST_COLUMNS = 4096
MOST_MOTIONS = 500
LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 5, 100_000

_SPLIT = "Split it into shorter recordings."


def check_file(size_bytes: int) -> None:
    """Refuse a file or folder that is too large on disk."""
    if size_bytes > LARGEST_FILE_BYTES:
        raise InputError(f"At {size_bytes / 1e9:.1f} GB it is over the limit of 4 GB.", _SPLIT)


def check_unpacked(size_bytes: int) -> None:
    """Refuse what would be too large in memory."""
    if size_bytes > LARGEST_UNPACKED_BYTES:
        raise InputError(
            f"It unpacks to {size_bytes / 1e9:.1f} GB, over the limit of 2 GB.", _SPLIT
        )


def check_values(count: int) -> None:
    """Refuse too many samples × columns."""
    if count > MOST_VALUES:
        raise InputError(f"It holds more than the limit of {MOST_VALUES:,} values.", _SPLIT)


def check_shape(samples: int, channels: int, most: int = MOST_CHANNELS) -> None:
    """Refuse too many channels or columns, or too many values in all."""
    if channels > most:
        cure = "Save it with one row a sample." if channels > samples else "Export fewer."
        noun = "channels" if most == MOST_CHANNELS else "columns"
        raise InputError(f"It has {channels} {noun}, over the limit of {most}.", cure)
    check_values(samples * channels)
