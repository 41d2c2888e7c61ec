cimport cython
from cpython.time cimport monotonic

cdef int NEVER

@cython.final
cdef class CoveringSets:
    cdef int[::1] ways, due, earliest, sets
    cdef long long[::1] cells
    cdef double deadline
    cdef int count

    @cython.locals(found=int, number=int)
    cpdef orders(self)
    @cython.locals(found=int, kept=int, target=int, covered=int, number=int)
    cdef int _find(self) noexcept nogil
    @cython.locals(possible=bint, last=int, target=int, arrival=int, cell=int)
    cdef bint _extend(self, int covered) noexcept nogil
    @cython.locals(last=int, target=int)
    cdef bint _is_full(self, int covered) noexcept nogil
    @cython.locals(following=int, choice=int, soonest=int, last=int, arrival=int)
    cdef list _order(self, int covered)
