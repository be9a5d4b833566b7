"""The sizes past which a waveform file is refused."""

from calcore.errors import InputError

MAX_FILE_BYTES = 1_000_000_000
MAX_SAMPLES = 20_000_000
MAX_VALUES = 60_000_000
MAX_SEGMENTS = 100_000
MAX_UNPACKED_BYTES = 500_000_000  # of a .mat file
MAX_LINE_CHARACTERS = 4_000_000
MAX_WORKBOOK_BYTES = 150_000_000  # unpacked


def check_size(samples: int, columns: int = 1) -> None:
    if samples > MAX_SAMPLES:
        raise InputError(f"holds more than the limit of {MAX_SAMPLES:,} samples. Export a shorter record")
    if samples * columns > MAX_VALUES:
        raise InputError(f"holds more than the limit of {MAX_VALUES:,} values. Export fewer channels")


def check_segments(count: int) -> None:
    if count > MAX_SEGMENTS:
        raise InputError(f"holds more than the limit of {MAX_SEGMENTS:,} segments. Export fewer")


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes. Export fewer channels")
