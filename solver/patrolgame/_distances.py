"""Breadth-first distances, compiled because a large site needs millions of them."""

from array import array

FAR = 1 << 28


def fill_distances(
    first: "array[int]",
    sources: "array[int]",
    goal: int,
    table: "array[int]",
    column: int,
    columns: int,
) -> None:
    """Writes each place's distance to `goal` into a column of `table`, which starts as FAR.

    The places that lead to place p are `sources[first[p]:first[p + 1]]`.
    """
    queue = array("i", bytes(4 * len(first)))
    queue[0] = goal
    table[goal * columns + column] = 0
    head, tail = 0, 1
    while head < tail:
        place = queue[head]
        head += 1
        distance = table[place * columns + column] + 1
        for arc in range(first[place], first[place + 1]):
            source = sources[arc]
            if table[source * columns + column] > distance:
                table[source * columns + column] = distance
                queue[tail] = source
                tail += 1


def weigh_rows(table: "array[int]", weights: "array[int]", sums: "array[int]") -> None:
    """Sets each of `sums` to the weighted sum of that row of `table`."""
    columns = len(weights)
    for row in range(len(sums)):
        total = 0
        for column in range(columns):
            total += weights[column] * table[row * columns + column]
        sums[row] = total
