"""How much an input may be. Each limit is far above real use; see docs/reference/limits.md."""

from sismoteca.errors import BadFile

# PostgreSQL holds 1 GiB in a field, and sends bytes back as two hexadecimal digits each.
MAX_FILE_BYTES = 500_000_000
MAX_SAMPLES = 100_000_000  # a day of three channels at 200 samples/s is 52 million
MAX_MEMBERS = 200_000  # of a container, with those of the containers inside it
MAX_NESTING = 8  # a .tar.gz is two levels
MAX_EXPANSION = 200  # records and tables as text shrink by 3 to 20 times


def max_expanded_bytes(container_bytes: int) -> int:
    """However small a container is, it may hold one file of the largest size."""
    return max(MAX_EXPANSION * container_bytes, 2 * MAX_FILE_BYTES)


def check_size(size_bytes: int) -> None:
    if size_bytes > MAX_FILE_BYTES:
        raise BadFile(f"the file is larger than the limit of {megabytes(MAX_FILE_BYTES)}; split it")


def check_samples(count: int) -> None:
    if count > MAX_SAMPLES:
        raise BadFile(f"the file has more than the limit of {MAX_SAMPLES:,} samples; cut it")


def megabytes(size_bytes: int) -> str:
    return f"{size_bytes / 1e6:,.0f} MB"
