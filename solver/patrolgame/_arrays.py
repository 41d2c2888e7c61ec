"""Working memory for the compiled searches."""

from array import array


def zeros(count: int) -> "array[int]":
    """That many 64-bit zeros, and at least one, so that compiled code can hold it."""
    return array("q", [0]) * max(1, count)
