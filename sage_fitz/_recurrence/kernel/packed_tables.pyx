# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False, auto_pickle=False
"""
The tables of ``array_tables``, compiled for the finite fields of ``field_rows.h``.

Eliminations are blocked. A step only notes its pivot row and what each other row owes of it.
A row pays its debts when it is read, and all rows pay after ``BLOCK`` steps, as one matrix
product that reduces once an entry. NumPy owns the memory, but only through
the buffer protocol: nothing here is compiled against NumPy or Sage.
"""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

import numpy as np

from ..._limits import require_memory

ctypedef uint64_t word

cdef extern from "field_rows.h":
    enum: LANES
    enum: MOST_LIMBS
    ctypedef struct finite_field:
        Py_ssize_t size
    int best_instructions()
    void set_field(finite_field *f, int kind, Py_ssize_t size, const word *numbers, int instructions)
    bint is_nonzero_entry(finite_field *f, const word *a)
    void copy_entry(finite_field *f, word *out, const word *a)
    void clear_entry(finite_field *f, word *out)
    void add_entry(finite_field *f, word *total, const word *a)
    void negate_entry(finite_field *f, word *out, const word *a)
    void multiply_entry(finite_field *f, word *out, const word *multiplier, const word *a)
    void add_product(finite_field *f, word *total, const word *multiplier, const word *a)
    void as_multiplier(finite_field *f, word *out, const word *a)
    void invert_entry(finite_field *f, word *out, const word *a)
    void combine_rows(finite_field *f, word *row, const word *sources, Py_ssize_t stride, const word *factors,
                      Py_ssize_t count, Py_ssize_t length)
    void scale_row(finite_field *f, word *row, const word *source, const word *points, const word *minus_centre,
                   Py_ssize_t length)

cdef enum:
    BLOCK = 32
    # BLOCK pivot rows of this many columns fit the first-level cache.
    TILE = 64
    # Smaller tables are not worth a look at the memory limit.
    UNCHECKED_WORDS = 65536

KINDS = ("residues", "limbs", "bits", "logarithms")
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
    """Widths and columns count entries. Each takes ``size`` words of the arrays."""

    cdef finite_field field
    cdef object scalars
    #: What ``field`` points into.
    cdef const word[::1] definition
    cdef word[:, ::1] rows
    cdef word[:, ::1] pivots
    #: Entry ``slot`` of ``owed[i]`` times ``pivots[i]`` has yet to be added to ``rows[slot]``.
    cdef word[:, ::1] owed
    #: The bounds of the nonzero part of one slot's column of ``owed``, then that column.
    cdef word[:, ::1] debts
    #: Row 0 marks the slots in use, with a word each; row 1 is scratch.
    cdef word[:, ::1] by_slot
    cdef Py_ssize_t size, dimension, slots, start, width, pending

    def __init__(self, scalars, Py_ssize_t dimension, Py_ssize_t width):
        self.scalars, self.definition, self.size = scalars, scalars.numbers, scalars.size
        if not 0 < self.size <= MOST_LIMBS:
            raise ValueError(f"an entry cannot take {self.size} words")
        set_field(&self.field, KINDS.index(scalars.kind), self.size, &self.definition[0],
                  INSTRUCTION_SETS.index(instruction_set))
        self.dimension, self.width = dimension, width
        self.rows = zeros(1, stride_for(width) * self.size)
        self.pivots = zeros(BLOCK, stride_for(width) * self.size)
        self.owed = zeros(BLOCK, LANES * self.size)
        self.debts = zeros(1, LANES + BLOCK * self.size)
        self.by_slot = zeros(2, LANES * self.size)

    cdef inline word *entry(self, Py_ssize_t slot, Py_ssize_t column):
        return &self.rows[slot, column * self.size]

    cdef inline word *pivot_entry(self, Py_ssize_t index, Py_ssize_t column):
        return &self.pivots[index, column * self.size]

    cdef inline size_t bytes_of(self, Py_ssize_t entries):
        return entries * self.size * sizeof(word)

    cdef object array_of(self, word *entries, Py_ssize_t count):
        return self.scalars.entries(np.frombuffer(bytearray((<char *>entries)[: self.bytes_of(count)]), np.uint64))

    cdef int reserve(self, Py_ssize_t slots, Py_ssize_t width) except -1:
        cdef Py_ssize_t height = self.rows.shape[0], stride = self.rows.shape[1], size = self.size
        if slots > height or width * size > stride:
            if slots > height:
                height = slots + slots // 2 + 2 if slots * stride > UNCHECKED_WORDS // 4 else 4 * slots
            if width * size > stride:
                stride = stride_for(width + width // 2 + 32) * size
            if height * stride > UNCHECKED_WORDS:
                require_memory(8 * (height + BLOCK) * stride, f"a table of {slots} rows and {width} columns")
            self.rows = regrown(self.rows, height, stride)
            self.pivots = regrown(self.pivots, BLOCK, stride)
            self.owed = regrown(self.owed, BLOCK, stride_for(height) * size)
            self.debts = regrown(self.debts, height, self.debts.shape[1])
            self.by_slot = regrown(self.by_slot, 2, stride_for(height) * size)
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
        cdef word *debts = &self.debts[slot, LANES]
        cdef Py_ssize_t i, oldest = 0, newest = self.pending, size = self.size
        for i in range(self.pending):
            copy_entry(&self.field, debts + i * size, &self.owed[i, slot * size])
        while oldest < newest and not is_nonzero_entry(&self.field, debts + oldest * size):
            oldest += 1
        while oldest < newest and not is_nonzero_entry(&self.field, debts + (newest - 1) * size):
            newest -= 1
        self.debts[slot, 0], self.debts[slot, 1] = oldest, newest - oldest

    cdef inline void pay(self, Py_ssize_t slot, Py_ssize_t begin, Py_ssize_t end):
        cdef Py_ssize_t oldest = self.debts[slot, 0], count = self.debts[slot, 1]
        if count and begin < end:
            combine_rows(&self.field, self.entry(slot, begin), self.pivot_entry(oldest, begin), self.pivots.shape[1],
                         &self.debts[slot, LANES + oldest * self.size], count, end - begin)

    cdef void forgive(self, Py_ssize_t slot):
        cdef Py_ssize_t i
        for i in range(self.pending):
            clear_entry(&self.field, &self.owed[i, slot * self.size])

    cdef word *current(self, Py_ssize_t slot):
        self.gather_debts(slot)
        self.pay(slot, self.aligned_start(), padded(self.width))
        self.forgive(slot)
        return &self.rows[slot, 0]

    cdef int pay_all(self) except -1:
        cdef Py_ssize_t slot, begin = self.aligned_start(), end = padded(self.width), tile = padded(TILE // self.size)
        for slot in range(self.slots):
            self.gather_debts(slot)
        while begin < end:
            PyErr_CheckSignals()
            for slot in range(self.slots):
                self.pay(slot, begin, min(begin + tile, end))
            begin += tile
        self.pending = 0
        return 0

    cdef void find_factors(self, word *factors, Py_ssize_t pivot, Py_ssize_t column):
        """What each row must add of the pivot, which is current, to clear ``column``."""
        cdef word entries[BLOCK * MOST_LIMBS]
        cdef word *values = &self.by_slot[1, 0]
        cdef finite_field *field = &self.field
        cdef Py_ssize_t i, size = self.size, length = padded(self.slots)
        memset(values, 0, self.bytes_of(length))
        for i in range(self.slots):
            if self.by_slot[0, i]:
                copy_entry(field, values + i * size, self.entry(i, column))
        for i in range(self.pending):
            copy_entry(field, entries + i * size, self.pivot_entry(i, column))
        combine_rows(field, values, &self.owed[0, 0], self.owed.shape[1], entries, self.pending, length)
        clear_entry(field, values + pivot * size)
        invert_entry(field, entries, self.entry(pivot, column))
        negate_entry(field, entries, entries)
        # Twice, so that the products come out as multipliers.
        as_multiplier(field, entries, entries)
        as_multiplier(field, entries, entries)
        memset(factors, 0, self.bytes_of(length))
        combine_rows(field, factors, values, 0, entries, 1, length)

    cdef bytes numbers_for(self, Py_ssize_t pivot, Py_ssize_t column):
        """A step's numbers as words: room for the node, then a factor for each slot."""
        self.check(pivot, column)
        self.check(pivot, column + 1)
        if not is_nonzero_entry(&self.field, self.current(pivot) + column * self.size):
            raise ZeroDivisionError("the pivot vanishes")
        numbers = PyBytes_FromStringAndSize(NULL, self.bytes_of(self.dimension + padded(self.slots)))
        self.find_factors(<word *>PyBytes_AS_STRING(numbers) + self.dimension * self.size, pivot, column)
        return numbers

    cdef Py_ssize_t note(self, Py_ssize_t pivot, word *factors, Py_ssize_t count) except -1:
        """Book an elimination, and return where the copy of the pivot is kept."""
        cdef Py_ssize_t begin = self.aligned_start()
        self.check(pivot, self.start)
        if self.pending == BLOCK:
            self.pay_all()
        memcpy(self.pivot_entry(self.pending, begin), self.current(pivot) + begin * self.size,
               self.bytes_of(padded(self.width) - begin))
        memset(&self.owed[self.pending, 0], 0, self.owed.shape[1] * sizeof(word))
        memcpy(&self.owed[self.pending, 0], factors, self.bytes_of(min(count, self.slots)))
        self.pending += 1
        return self.pending - 1

    cdef int multiply(self, Py_ssize_t slot, Py_ssize_t source, Py_ssize_t variable, word *minus_centre) except -1:
        raise NotImplementedError

    cdef int open_slot(self, Py_ssize_t slot, Py_ssize_t width) except -1:
        if slot < 0:
            raise IndexError(f"the table has no slot {slot}")
        self.reserve(slot + 1, width)
        self.forgive(slot)
        self.by_slot[0, slot] = 1
        return 0

    def load(self, Py_ssize_t slot, entries):
        """Put a row into a slot."""
        cdef const word[::1] words = self.scalars.words(entries)
        self.open_slot(slot, words.shape[0] // self.size)
        memset(self.entry(slot, 0), 0, self.bytes_of(self.width))
        if words.shape[0]:
            memcpy(self.entry(slot, 0), &words[0], words.shape[0] * sizeof(word))

    def row(self, Py_ssize_t slot):
        """A copy of a row."""
        self.check(slot, self.start)
        cdef word *entries = self.current(slot)
        memset(entries, 0, self.bytes_of(self.start))
        return self.array_of(entries, self.width)

    cpdef apply(self, step, bytes numbers):
        """Repeat a step whose numbers another table found."""
        cdef word *words = <word *>PyBytes_AS_STRING(numbers)
        cdef word minus_centre[MOST_LIMBS]
        cdef Py_ssize_t count = len(numbers) // <Py_ssize_t>self.bytes_of(1) - self.dimension
        cdef Py_ssize_t pivot = fields_of(step)[1], source, variable, slot
        if count < 0:
            raise ValueError("the numbers belong to a step in fewer variables")
        source = self.note(pivot, words + self.dimension * self.size, count)
        self.by_slot[0, pivot] = 0
        for variable, slot in fields_of(step)[2]:
            if not 0 <= variable < self.dimension:
                raise IndexError(f"there is no variable {variable}")
            self.open_slot(slot, 0)
            negate_entry(&self.field, minus_centre, words + variable * self.size)
            self.multiply(slot, source, variable, minus_centre)

    def spread(self, step, multiples):
        """Add ``multiples`` of the pivot to the first slots, and multiply it by plain variables."""
        cdef const word[::1] given = self.scalars.words(multiples)
        cdef Py_ssize_t slot, count = given.shape[0] // self.size
        numbers = PyBytes_FromStringAndSize(NULL, self.bytes_of(self.dimension + count))
        cdef word *words = <word *>PyBytes_AS_STRING(numbers)
        memset(words, 0, self.bytes_of(self.dimension))
        for slot in range(count):
            as_multiplier(&self.field, words + (self.dimension + slot) * self.size, &given[slot * self.size])
        self.apply(step, numbers)


cdef class ResidualTable(PackedTable):
    """Each row holds its residual for every condition."""

    cdef word[:, ::1] points
    cdef const int64_t[:, :] below
    cdef unsigned char[::1] closed
    cdef bint has_derivatives
    cdef word product_of_pivots[MOST_LIMBS]

    def __init__(self, conditions):
        cdef const word[::1] points = conditions.scalars.words(conditions.points)
        cdef Py_ssize_t variable, column
        super().__init__(conditions.scalars, *conditions.points.shape)
        self.below = conditions.below
        self.points = zeros(self.dimension, stride_for(self.width) * self.size)
        self.closed = bytearray(self.width + 1)
        self.product_of_pivots[0] = 1
        for variable in range(self.dimension):
            for column in range(self.width):
                as_multiplier(&self.field, &self.points[variable, column * self.size],
                              &points[(variable * self.width + column) * self.size])
                self.has_derivatives |= self.below[variable, column] >= 0

    @property
    def determinant(self):
        """Modulo a prime of one word, the product of the pivots so far."""
        return self.product_of_pivots[0]

    def is_nonzero(self, Py_ssize_t slot, Py_ssize_t column):
        """Whether a row violates a condition."""
        self.check(slot, column)
        self.check(slot, column + 1)
        cdef word entry[MOST_LIMBS]
        cdef Py_ssize_t i
        copy_entry(&self.field, entry, self.entry(slot, column))
        for i in range(self.pending):
            if is_nonzero_entry(&self.field, &self.owed[i, slot * self.size]):
                add_product(&self.field, entry, &self.owed[i, slot * self.size], self.pivot_entry(i, column))
        return is_nonzero_entry(&self.field, entry)

    def first_nonzero(self, Py_ssize_t slot):
        """The first condition that a row violates, or -1."""
        self.check(slot, self.start)
        cdef word *entries = self.current(slot)
        cdef Py_ssize_t index
        for index in range(self.start * self.size, self.width * self.size):
            if entries[index]:
                return index // self.size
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
            copy_entry(&self.field, <word *>PyBytes_AS_STRING(numbers) + variable * self.size,
                       &self.points[variable, column * self.size])
        as_multiplier(&self.field, self.product_of_pivots, self.product_of_pivots)
        multiply_entry(&self.field, self.product_of_pivots, self.product_of_pivots, self.entry(pivot, column))
        self.apply(step, numbers)
        self.close(column)
        return numbers

    cdef int multiply(self, Py_ssize_t slot, Py_ssize_t source, Py_ssize_t variable, word *minus_centre) except -1:
        cdef Py_ssize_t column, lower, begin = self.aligned_start()
        scale_row(&self.field, self.entry(slot, begin), self.pivot_entry(source, begin),
                  &self.points[variable, begin * self.size], minus_centre, padded(self.width) - begin)
        if self.has_derivatives:
            for column in range(self.start, self.width):
                lower = self.below[variable, column]
                if lower >= self.start:
                    add_entry(&self.field, self.entry(slot, column), self.pivot_entry(source, lower))
        return 0


cdef class CoefficientTable(PackedTable):
    """Each row holds its coefficients; ``image(variable, column)`` says where multiplication sends one."""

    cdef object image
    #: One more than each plain image met so far, or 0.
    cdef word[:, ::1] images
    cdef dict combinations

    def __init__(self, scalars, Py_ssize_t dimension, image, CoefficientTable like=None):
        super().__init__(scalars, dimension, 0)
        self.image, self.combinations = image, {}
        self.images = zeros(max(dimension, 1), LANES) if like is None else like.images.copy()
        if like is not None:
            self.reserve(like.slots, like.width)
            self.slots = self.width = 0

    def clear(self, Py_ssize_t slot, Py_ssize_t column):
        """Eliminate a column from all other rows with the row in ``slot``."""
        numbers = self.numbers_for(slot, column)
        self.note(slot, <word *>PyBytes_AS_STRING(numbers) + self.dimension * self.size, self.slots)

    cdef int add_unmapped(self, Py_ssize_t slot, Py_ssize_t source, Py_ssize_t variable, Py_ssize_t column) except -1:
        """Add an entry of a pivot times the image of its column, which has no plain image yet."""
        cdef const int64_t[:] targets
        cdef const word[::1] coefficients
        cdef word multiplier[MOST_LIMBS]
        cdef Py_ssize_t i, target
        image = self.combinations.get(column * self.dimension + variable)
        if image is None:
            image = self.image(variable, column)
            if type(image) is not tuple:
                target = image
                self.images[variable, column] = target + 1
                self.reserve(0, target + 1)
                add_entry(&self.field, self.entry(slot, target), self.pivot_entry(source, column))
                return 0
            image = self.combinations[column * self.dimension + variable] = image[0], self.scalars.words(image[1])
        targets, coefficients = image
        as_multiplier(&self.field, multiplier, self.pivot_entry(source, column))
        for i in range(targets.shape[0]):
            target = targets[i]
            if target >= self.width:
                self.reserve(0, target + 1)
            add_product(&self.field, self.entry(slot, target), multiplier, &coefficients[i * self.size])
        return 0

    cdef int multiply(self, Py_ssize_t slot, Py_ssize_t source, Py_ssize_t variable, word *minus_centre) except -1:
        cdef Py_ssize_t column, target, width = self.width, room = self.width, size = self.size
        cdef word *product = self.entry(slot, 0)
        cdef word *factor = self.pivot_entry(source, 0)
        cdef word *images
        # A local copy, which the stores cannot alias.
        cdef finite_field field = self.field
        memset(product, 0, self.bytes_of(padded(width)))
        combine_rows(&self.field, product, factor, 0, minus_centre, 1, padded(width))
        if self.images.shape[1] < width:
            self.images = regrown(self.images, self.images.shape[0], 2 * padded(width))
        images = &self.images[variable, 0]
        for column in range(width):
            if not is_nonzero_entry(&field, factor + column * size):
                continue
            target = <Py_ssize_t>images[column] - 1
            if 0 <= target < room:
                add_entry(&field, product + target * size, factor + column * size)
                continue
            if target < 0:
                self.add_unmapped(slot, source, variable, column)
            else:
                self.reserve(0, target + 1)
                copy_entry(&field, self.entry(slot, target), self.pivot_entry(source, column))
            # The rows may have moved.
            product, factor, room = self.entry(slot, 0), self.pivot_entry(source, 0), self.width
        return 0


def subtract_multiple(scalars, target, factor, source):
    """See ``engine.subtract_multiple``."""
    cdef PackedTable table = PackedTable(scalars, 0, len(target))
    cdef const word[::1] given = scalars.words(factor)
    cdef word multiplier[MOST_LIMBS]
    table.load(0, target)
    table.load(1, source)
    negate_entry(&table.field, multiplier, &given[0])
    as_multiplier(&table.field, multiplier, multiplier)
    combine_rows(&table.field, table.entry(0, 0), table.entry(1, 0), 0, multiplier, 1, padded(table.width))
    return table.row(0)


def multipliers_of_units(scalars, moves, Py_ssize_t slot, Py_ssize_t rank, const int64_t[:, :] images):
    """See ``engine.multipliers_of_units``."""
    cdef Py_ssize_t dimension = images.shape[0], room = images.shape[1], width = 1
    cdef Py_ssize_t count, variable, source, pivot, column, target, before
    cdef PackedTable table = PackedTable(scalars, dimension, room)
    cdef finite_field field = table.field
    cdef Py_ssize_t size = table.size
    cdef word *total
    cdef word *words
    cdef word *multiplier
    cdef word minus_centre[MOST_LIMBS]
    cdef bytes numbers
    table.reserve(max(rank, slot + 1), room)
    table.rows[slot, 0] = 1
    for move in reversed(moves):
        PyErr_CheckSignals()
        step, numbers = move[0], move[1]
        words, pivot = <word *>PyBytes_AS_STRING(numbers), fields_of(step)[1]
        count = min(len(numbers) // <Py_ssize_t>table.bytes_of(1) - dimension, table.slots)
        total = table.pivot_entry(0, 0)
        memset(total, 0, table.bytes_of(padded(width)))
        combine_rows(&table.field, total, table.entry(0, 0), table.rows.shape[1], words + dimension * size, count,
                     padded(width))
        before = width
        for variable, source in fields_of(step)[2]:
            if source >= table.slots:
                continue
            multiplier = table.entry(source, 0)
            negate_entry(&field, minus_centre, words + variable * size)
            combine_rows(&table.field, total, multiplier, 0, minus_centre, 1, padded(before))
            for column in range(before):
                target = images[variable, column]
                if target >= 0 and is_nonzero_entry(&field, multiplier + column * size):
                    add_entry(&field, total + target * size, multiplier + column * size)
                    width = max(width, target + 1)
        table.reserve(pivot + 1, room)
        memcpy(table.entry(pivot, 0), table.pivot_entry(0, 0), table.bytes_of(padded(width)))
    return np.array([table.array_of(table.entry(position, 0), room) for position in range(rank)])
