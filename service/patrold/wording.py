"""Numbers and lists as they stand in a sentence."""

from collections.abc import Sequence


def figure(number: float) -> str:
    """A loss or a time as people write it: 40, 0.3, 1,250,000."""
    return f"{number:,.12g}"


def count(number: int, noun: str) -> str:
    """`1 node`, `2 nodes`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(names: Sequence[str], most: int = 12) -> str:
    """`a, b and c`, cut short after `most`."""
    if len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
