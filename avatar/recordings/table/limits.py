"""How much a recording may hold. Sizes are checked before the memory is asked for."""

import zipfile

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
    if size_bytes > LARGEST_FILE_BYTES:
        raise InputError(
            f"At {size_bytes / 1000000000.0:.1f} GB it is over the limit of 4 GB.", f"{_SPLIT}"
        )


def check_unpacked(size_bytes: int) -> None:
    if size_bytes > LARGEST_UNPACKED_BYTES:
        raise InputError(
            f"It unpacks to {size_bytes / 1000000000.0:.1f} GB, over the limit of 2 GB.",
            f"{_SPLIT}",
        )


def check_archive(archive: zipfile.ZipFile) -> None:
    # zipfile never gives more bytes than a member declares.
    check_unpacked(sum(member.file_size for member in archive.infolist()))


def check_values(count: int) -> None:
    if count > MOST_VALUES:
        raise InputError(f"It holds more than the limit of {MOST_VALUES:,} values.", f"{_SPLIT}")


def check_shape(samples: int, channels: int, most: int = MOST_CHANNELS) -> None:
    if channels > most:
        cure = "Save it with one row a sample." if channels > samples else "Export fewer."
        noun = "channels" if most == MOST_CHANNELS else "columns"
        raise InputError(f"It has {channels} {noun}, over the limit of {most}.", cure)
    check_values(samples * channels)
