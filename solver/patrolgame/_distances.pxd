cimport cython

@cython.locals(queue="int[::1]", head=int, tail=int)
cpdef fill_distances(
    int[::1] first, int[::1] sources, int goal, int[::1] table, int column, int columns
)

@cython.locals(total="long long")
cpdef weigh_rows(int[::1] table, long long[::1] weights, long long[::1] sums)
