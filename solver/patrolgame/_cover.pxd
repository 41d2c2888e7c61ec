cimport cython
from cpython.time cimport monotonic

ctypedef long long whole

cdef whole NEVER, NEIGHBOURS, WORD, FEW

@cython.final
cdef class CoverSearch:
    cdef int[::1] table
    cdef whole[::1] rows, columns, due, values, cells
    cdef whole[::1] best, route, visited, times, slack, losses
    cdef whole[::1] open, cost, kept, near, gaps, key, seen, choices, tops
    cdef double deadline
    cdef whole count, total, best_length, best_loss, best_finish, length, seed, words, slots

    @cython.locals(lower=whole, proven=bint, patience=whole)
    cpdef tuple solve(self)
    cdef bint _spend(self, whole steps) noexcept nogil
    cdef whole _way(self, whole here, whole there) noexcept nogil
    cdef void _offer(self, whole length) noexcept nogil
    cdef void _clear(self) noexcept nogil
    cdef whole _random(self, whole below) noexcept nogil
    @cython.locals(now=whole, choice=whole, rate=double, best_rate=double)
    cdef void _build_greedily(self) noexcept nogil
    cdef void _retime(self) noexcept nogil
    @cython.locals(after=whole, alarm=whole, stop=whole)
    cdef void _fill(self, double rate) noexcept nogil
    @cython.locals(length=whole, stop=whole)
    cdef void _improve(self, whole lower) noexcept nogil
    cdef void _list_neighbours(self) noexcept nogil
    @cython.locals(slot=whole)
    cdef void _introduce(self, whole alarm, whole neighbour, whole gap) noexcept nogil
    @cython.locals(missed=whole)
    cdef whole _mark_open(self, whole depth) noexcept nogil
    @cython.locals(load=whole, spared=whole, loss=whole, slot=whole, last=whole)
    cdef whole _must_lose(self, whole depth, whole horizon) noexcept nogil
    @cython.locals(worst=whole, rate=double, worst_rate=double)
    cdef whole _drop(self, whole last, whole excess) noexcept nogil
    cdef bint _promising(self, whole depth) noexcept nogil
    @cython.locals(depth=whole)
    cdef bint _branch(self, whole patience) noexcept nogil
    @cython.locals(bit=whole)
    cdef void _toggle(self, whole alarm) noexcept nogil
    @cython.locals(mixed=whole, slot=whole, same=bint)
    cdef bint _is_news(self, whole last, whole now) noexcept nogil
    @cython.locals(waiting=whole, chosen=whole, slot=whole, other=whole, alarm=whole, way=whole)
    cdef void _list_choices(self, whole depth) noexcept nogil
