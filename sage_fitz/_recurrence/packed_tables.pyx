# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False, auto_pickle=False
"""
The tables of ``array_tables``, compiled for prime fields below 2^63.

Eliminations are blocked. A step only notes its pivot row and what each other row owes of it.
A row pays its debts when it is read, and all rows pay after ``BLOCK`` steps, as one matrix
product that reduces modulo the prime once an entry. NumPy owns the memory, but only through
the buffer protocol: nothing here is compiled against NumPy or Sage.
"""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

import numpy as np

from .._limits import require_memory

ctypedef uint64_t word

cdef extern from "modular_rows.h":
    enum: LANES
    ctypedef struct prime_field:
        word p
    int best_instructions()
    void set_prime(prime_field *f, word p, int instructions)
    word add_mod(prime_field *f, word a, word b)
    word negate_mod(prime_field *f, word a)
    word multiply_mod(prime_field *f, word a, word b)
    word to_montgomery(prime_field *f, word a)
    word invert_mod(prime_field *f, word a)
    void combine(prime_field *f, word *row, word *sources, Py_ssize_t stride, word *factors,
                 Py_ssize_t count, Py_ssize_t length)
    void scale(prime_field *f, word *row, word *source, word *points, word minus_centre, Py_ssize_t length)

cdef enum:
    BLOCK = 32
    # BLOCK pivot rows of this many columns fit the first-level cache.
    TILE = 64
    # Smaller tables are not worth a look at the memory limit.
    UNCHECKED_WORDS = 65536

#: The instruction sets that this processor has, the best last.
INSTRUCTION_SETS = ("portable", "avx2", "avx512")[: best_instructions() + 1]
#: The one that new tables use.
instruction_set = INSTRUCTION_SETS[len(INSTRUCTION_SETS) - 1]


cdef inline Py_ssize_t padded(Py_ssize_t length):
    return (length + LANES - 1) // LANES * LANES


cdef word[:, ::1] zeros(Py_ssize_t height, Py_ssize_t stride):
    """Rows that start on cache lines."""
    cdef word[::1] flat = np.zeros(height * stride + LANES, np.uint64)
    cdef Py_ssize_t skip = (LANES - <size_t>&flat[0] // sizeof(word) % LANES) % LANES
    return flat.base[skip : skip + height * stride].reshape(height, stride)


cdef word[:, ::1] regrown(word[:, ::1] old, Py_ssize_t height, Py_ssize_t stride):
    if height == old.shape[0] and stride == old.shape[1]:
        return old
    cdef word[:, ::1] new = zeros(height, stride)
    cdef Py_ssize_t index
    for index in range(old.shape[0]):
        memcpy(&new[index, 0], &old[index, 0], old.shape[1] * sizeof(word))
    return new


cdef inline Py_ssize_t stride_for(Py_ssize_t width):
    # An odd number of cache lines keeps the rows of a tile out of one cache set.
    return padded(width) | LANES


cdef inline tuple fields_of(step):
    """A step as a bare tuple, which Cython indexes far faster than a named one."""
    if not isinstance(step, tuple) or len(<tuple>step) != 3:
        raise TypeError(f"{step!r} is no step")
    return <tuple>step


cdef class PackedTable:
    cdef prime_field field
    cdef word[:, ::1] rows
    cdef word[:, ::1] pivots
    #: ``owed[i, slot]`` times ``pivots[i]`` has yet to be added to ``rows[slot]``.
    cdef word[:, ::1] owed
    #: One slot's column of ``owed`` to a row, then the bounds of its nonzero part.
    cdef word[:, ::1] debts
    #: Row 0 marks the slots in use; row 1 is scratch.
    cdef word[:, ::1] by_slot
    cdef Py_ssize_t dimension, slots, start, width, pending

    def __init__(self, word modulus, Py_ssize_t dimension, Py_ssize_t width):
        set_prime(&self.field, modulus, INSTRUCTION_SETS.index(instruction_set))
        self.dimension, self.width = dimension, width
        self.rows = zeros(1, stride_for(width))
        self.pivots = zeros(BLOCK, stride_for(width))
        self.owed = zeros(BLOCK, LANES)
        self.debts = zeros(1, BLOCK + LANES)
        self.by_slot = zeros(2, LANES)

    cdef int reserve(self, Py_ssize_t slots, Py_ssize_t width) except -1:
        cdef Py_ssize_t height = self.rows.shape[0], stride = self.rows.shape[1]
        if slots > height or width > stride:
            if slots > height:
                height = slots + slots // 2 + 2 if slots * stride > UNCHECKED_WORDS // 4 else 4 * slots
            if width > stride:
                stride = stride_for(width + width // 2 + 32)
            if height * stride > UNCHECKED_WORDS:
                require_memory(8 * (height + BLOCK) * stride, f"a table of {slots} rows and {width} columns")
            self.rows = regrown(self.rows, height, stride)
            self.pivots = regrown(self.pivots, BLOCK, stride)
            self.owed = regrown(self.owed, BLOCK, stride_for(height))
            self.debts = regrown(self.debts, height, BLOCK + LANES)
            self.by_slot = regrown(self.by_slot, 2, stride_for(height))
        self.slots, self.width = max(slots, self.slots), max(width, self.width)
        return 0

    cdef inline int check(self, Py_ssize_t slot, Py_ssize_t column) except -1:
        if not (0 <= slot < self.slots and self.by_slot[0, slot] and self.start <= column <= self.width):
            raise IndexError(f"the table has no entry at slot {slot}, column {column}")
        return 0

    cdef inline Py_ssize_t aligned_start(self):
        # Closed columns inside the first vector go along for the ride; they are never read.
        return self.start // LANES * LANES

    cdef void gather_debts(self, Py_ssize_t slot):
        cdef word *debts = &self.debts[slot, 0]
        cdef Py_ssize_t i, oldest = 0, newest = self.pending
        for i in range(self.pending):
            debts[i] = self.owed[i, slot]
        while oldest < newest and not debts[oldest]:
            oldest += 1
        while oldest < newest and not debts[newest - 1]:
            newest -= 1
        debts[BLOCK], debts[BLOCK + 1] = oldest, newest - oldest

    cdef inline void pay(self, Py_ssize_t slot, Py_ssize_t begin, Py_ssize_t end):
        cdef word *debts = &self.debts[slot, 0]
        if debts[BLOCK + 1] and begin < end:
            combine(&self.field, &self.rows[slot, begin], &self.pivots[debts[BLOCK], begin], self.pivots.shape[1],
                    debts + debts[BLOCK], debts[BLOCK + 1], end - begin)

    cdef void forgive(self, Py_ssize_t slot):
        cdef Py_ssize_t i
        for i in range(self.pending):
            self.owed[i, slot] = 0

    cdef word *current(self, Py_ssize_t slot):
        self.gather_debts(slot)
        self.pay(slot, self.aligned_start(), padded(self.width))
        self.forgive(slot)
        return &self.rows[slot, 0]

    cdef int pay_all(self) except -1:
        cdef Py_ssize_t slot, begin = self.aligned_start(), end = padded(self.width)
        for slot in range(self.slots):
            self.gather_debts(slot)
        while begin < end:
            PyErr_CheckSignals()
            for slot in range(self.slots):
                self.pay(slot, begin, min(begin + TILE, end))
            begin += TILE
        self.pending = 0
        return 0

    cdef void find_factors(self, word *factors, Py_ssize_t pivot, Py_ssize_t column, word inverse):
        """What each row must add of the pivot to clear ``column``."""
        cdef word entries[BLOCK]
        cdef word *values = &self.by_slot[1, 0]
        cdef Py_ssize_t i
        for i in range(self.slots):
            values[i] = self.rows[i, column] if self.by_slot[0, i] else 0
        for i in range(self.pending):
            entries[i] = self.pivots[i, column]
        combine(&self.field, values, &self.owed[0, 0], self.owed.shape[1], entries, self.pending, padded(self.slots))
        values[pivot] = 0
        entries[0] = to_montgomery(&self.field, to_montgomery(&self.field, negate_mod(&self.field, inverse)))
        memset(factors, 0, padded(self.slots) * sizeof(word))
        combine(&self.field, factors, values, 0, entries, 1, padded(self.slots))

    cdef bytes numbers_for(self, Py_ssize_t pivot, Py_ssize_t column):
        """A step's numbers as words: room for the node, then a factor for each slot."""
        self.check(pivot, column)
        self.check(pivot, column + 1)
        cdef word entry = self.current(pivot)[column]
        if not entry:
            raise ZeroDivisionError("the pivot vanishes")
        numbers = PyBytes_FromStringAndSize(NULL, (self.dimension + padded(self.slots)) * sizeof(word))
        cdef word *factors = <word *>PyBytes_AS_STRING(numbers) + self.dimension
        self.find_factors(factors, pivot, column, invert_mod(&self.field, entry))
        return numbers

    cdef Py_ssize_t note(self, Py_ssize_t pivot, word *factors, Py_ssize_t count) except -1:
        """Book an elimination, and return where the copy of the pivot is kept."""
        cdef Py_ssize_t begin = self.aligned_start()
        self.check(pivot, self.start)
        if self.pending == BLOCK:
            self.pay_all()
        memcpy(&self.pivots[self.pending, begin], self.current(pivot) + begin,
               (padded(self.width) - begin) * sizeof(word))
        memset(&self.owed[self.pending, 0], 0, self.owed.shape[1] * sizeof(word))
        memcpy(&self.owed[self.pending, 0], factors, min(count, self.slots) * sizeof(word))
        self.pending += 1
        return self.pending - 1

    cdef int multiply(self, Py_ssize_t slot, Py_ssize_t source, Py_ssize_t variable, word minus_centre) except -1:
        raise NotImplementedError

    cdef int open_slot(self, Py_ssize_t slot, Py_ssize_t width) except -1:
        if slot < 0:
            raise IndexError(f"the table has no slot {slot}")
        self.reserve(slot + 1, width)
        self.forgive(slot)
        self.by_slot[0, slot] = 1
        return 0

    def load(self, Py_ssize_t slot, const int64_t[:] entries):
        """Put a row into a slot."""
        cdef Py_ssize_t column
        self.open_slot(slot, entries.shape[0])
        for column in range(self.width):
            self.rows[slot, column] = entries[column] if column < entries.shape[0] else 0

    def row(self, Py_ssize_t slot):
        """A copy of a row."""
        self.check(slot, self.start)
        cdef word *entries = self.current(slot)
        memset(entries, 0, self.start * sizeof(word))
        return np.frombuffer(bytearray((<char *>entries)[: self.width * sizeof(word)]), np.int64)

    cpdef apply(self, step, bytes numbers):
        """Repeat a step whose numbers another table found."""
        cdef word *words = <word *>PyBytes_AS_STRING(numbers)
        cdef Py_ssize_t count = len(numbers) // <Py_ssize_t>sizeof(word) - self.dimension
        cdef Py_ssize_t pivot = fields_of(step)[1], source, variable, slot
        if count < 0:
            raise ValueError("the numbers belong to a step in fewer variables")
        source = self.note(pivot, words + self.dimension, count)
        self.by_slot[0, pivot] = 0
        for variable, slot in fields_of(step)[2]:
            if not 0 <= variable < self.dimension:
                raise IndexError(f"there is no variable {variable}")
            self.open_slot(slot, 0)
            self.multiply(slot, source, variable, negate_mod(&self.field, words[variable]))

    def spread(self, step, const int64_t[:] multiples):
        """Add ``multiples`` of the pivot to the first slots, and multiply it by plain variables."""
        numbers = PyBytes_FromStringAndSize(NULL, (self.dimension + multiples.shape[0]) * sizeof(word))
        cdef word *words = <word *>PyBytes_AS_STRING(numbers)
        cdef Py_ssize_t slot
        memset(words, 0, self.dimension * sizeof(word))
        for slot in range(multiples.shape[0]):
            words[self.dimension + slot] = to_montgomery(&self.field, multiples[slot])
        self.apply(step, numbers)


cdef class ResidualTable(PackedTable):
    """Each row holds its residual for every condition."""

    cdef word[:, ::1] points
    cdef const int64_t[:, :] below
    cdef unsigned char[::1] closed
    cdef bint has_derivatives
    #: The product of the pivots so far.
    cdef readonly word determinant

    def __init__(self, conditions):
        cdef const int64_t[:, :] points = conditions.points
        cdef Py_ssize_t variable, column
        super().__init__(conditions.scalars.modulus, points.shape[0], points.shape[1])
        self.below = conditions.below
        self.points = zeros(self.dimension, stride_for(self.width))
        self.closed = bytearray(self.width + 1)
        self.determinant = 1
        for variable in range(self.dimension):
            for column in range(self.width):
                self.points[variable, column] = to_montgomery(&self.field, points[variable, column])
                self.has_derivatives |= self.below[variable, column] >= 0

    def is_nonzero(self, Py_ssize_t slot, Py_ssize_t column):
        """Whether a row violates a condition."""
        self.check(slot, column)
        self.check(slot, column + 1)
        cdef word entry = self.rows[slot, column]
        cdef Py_ssize_t i
        for i in range(self.pending):
            if self.owed[i, slot]:
                entry = add_mod(&self.field, entry,
                                multiply_mod(&self.field, self.owed[i, slot], self.pivots[i, column]))
        return entry != 0

    def first_nonzero(self, Py_ssize_t slot):
        """The first condition that a row violates, or -1."""
        self.check(slot, self.start)
        cdef word *entries = self.current(slot)
        cdef Py_ssize_t column
        for column in range(self.start, self.width):
            if entries[column]:
                return column
        return -1

    cpdef close(self, Py_ssize_t column):
        """Note that every row meets a condition, so that later steps can skip it."""
        if not 0 <= column < self.width:
            raise IndexError(f"the table has no column {column}")
        self.closed[column] = 1
        while self.closed[self.start]:
            self.start += 1

    def impose(self, step):
        """Do a step of Theorem 1, and return its numbers."""
        cdef Py_ssize_t variable, column = fields_of(step)[0], pivot = fields_of(step)[1]
        numbers = self.numbers_for(pivot, column)
        for variable in range(self.dimension):
            (<word *>PyBytes_AS_STRING(numbers))[variable] = self.points[variable, column]
        self.determinant = multiply_mod(&self.field, to_montgomery(&self.field, self.determinant),
                                        self.rows[pivot, column])
        self.apply(step, numbers)
        self.close(column)
        return numbers

    cdef int multiply(self, Py_ssize_t slot, Py_ssize_t source, Py_ssize_t variable, word minus_centre) except -1:
        cdef Py_ssize_t column, lower, begin = self.aligned_start()
        cdef word *product = &self.rows[slot, 0]
        cdef word *factor = &self.pivots[source, 0]
        scale(&self.field, product + begin, factor + begin, &self.points[variable, begin], minus_centre,
              padded(self.width) - begin)
        if self.has_derivatives:
            for column in range(self.start, self.width):
                lower = self.below[variable, column]
                if lower >= self.start:
                    product[column] = add_mod(&self.field, product[column], factor[lower])
        return 0


cdef class CoefficientTable(PackedTable):
    """Each row holds its coefficients; ``image(variable, column)`` says where multiplication sends one."""

    cdef object image
    #: One more than each plain image met so far, or 0.
    cdef word[:, ::1] images
    cdef dict combinations

    def __init__(self, scalars, Py_ssize_t dimension, image, CoefficientTable like=None):
        super().__init__(scalars.modulus, dimension, 0)
        self.image, self.combinations = image, {}
        self.images = zeros(max(dimension, 1), LANES) if like is None else like.images.copy()
        if like is not None:
            self.reserve(like.slots, like.width)
            self.slots = self.width = 0

    def clear(self, Py_ssize_t slot, Py_ssize_t column):
        """Eliminate a column from all other rows with the row in ``slot``."""
        numbers = self.numbers_for(slot, column)
        self.note(slot, <word *>PyBytes_AS_STRING(numbers) + self.dimension, self.slots)

    cdef int add_unmapped(self, Py_ssize_t slot, Py_ssize_t variable, Py_ssize_t column, word entry) except -1:
        """Add ``entry`` times the image of a column that has no plain image yet."""
        cdef const int64_t[:] targets, coefficients
        cdef Py_ssize_t i, target
        image = self.combinations.get(column * self.dimension + variable) or self.image(variable, column)
        if type(image) is not tuple:
            target = image
            self.images[variable, column] = target + 1
            self.reserve(0, target + 1)
            self.rows[slot, target] = add_mod(&self.field, self.rows[slot, target], entry)
            return 0
        self.combinations[column * self.dimension + variable] = image
        targets, coefficients = image
        entry = to_montgomery(&self.field, entry)
        for i in range(targets.shape[0]):
            target = targets[i]
            if target >= self.width:
                self.reserve(0, target + 1)
            self.rows[slot, target] = add_mod(&self.field, self.rows[slot, target],
                                              multiply_mod(&self.field, entry, coefficients[i]))
        return 0

    cdef int multiply(self, Py_ssize_t slot, Py_ssize_t source, Py_ssize_t variable, word minus_centre) except -1:
        cdef Py_ssize_t column, target, width = self.width, room
        cdef word *product = &self.rows[slot, 0]
        cdef word *factor = &self.pivots[source, 0]
        cdef word *images
        cdef word p = self.field.p, total
        memset(product, 0, padded(width) * sizeof(word))
        combine(&self.field, product, factor, 0, &minus_centre, 1, padded(width))
        if self.images.shape[1] < width:
            self.images = regrown(self.images, self.images.shape[0], 2 * padded(width))
        images = &self.images[variable, 0]
        room = width
        for column in range(width):
            if not factor[column]:
                continue
            target = <Py_ssize_t>images[column] - 1
            if 0 <= target < room:
                total = product[target] + factor[column]
                product[target] = total - p if total >= p else total
                continue
            if target < 0:
                self.add_unmapped(slot, variable, column, factor[column])
            else:
                self.reserve(0, target + 1)
                self.rows[slot, target] = self.pivots[source, column]
            # The rows may have moved.
            product, factor, room = &self.rows[slot, 0], &self.pivots[source, 0], self.width
        return 0


def multipliers_of_units(scalars, moves, Py_ssize_t slot, Py_ssize_t rank, const int64_t[:, :] images):
    """See ``engine.multipliers_of_units``."""
    cdef Py_ssize_t dimension = images.shape[0], size = images.shape[1], width = 1
    cdef Py_ssize_t count, variable, source, pivot, column, target, before
    cdef PackedTable table = PackedTable(scalars.modulus, dimension, size)
    cdef prime_field *field = &table.field
    cdef word *total
    cdef word *words
    cdef word *multiplier
    cdef word minus_centre
    cdef bytes numbers
    table.reserve(max(rank, slot + 1), size)
    table.rows[slot, 0] = 1
    for move in reversed(moves):
        PyErr_CheckSignals()
        step, numbers = move[0], move[1]
        words, pivot = <word *>PyBytes_AS_STRING(numbers), fields_of(step)[1]
        count = min(len(numbers) // <Py_ssize_t>sizeof(word) - dimension, table.slots)
        total = &table.pivots[0, 0]
        memset(total, 0, padded(width) * sizeof(word))
        combine(field, total, &table.rows[0, 0], table.rows.shape[1], words + dimension, count, padded(width))
        before = width
        for variable, source in fields_of(step)[2]:
            if source >= table.slots:
                continue
            multiplier, minus_centre = &table.rows[source, 0], negate_mod(field, words[variable])
            combine(field, total, multiplier, 0, &minus_centre, 1, padded(before))
            for column in range(before):
                target = images[variable, column]
                if multiplier[column] and target >= 0:
                    total[target] = add_mod(field, total[target], multiplier[column])
                    width = max(width, target + 1)
        table.reserve(pivot + 1, size)
        memcpy(&table.rows[pivot, 0], &table.pivots[0, 0], padded(width) * sizeof(word))
    return np.asarray(table.rows)[:rank].astype(np.int64)
