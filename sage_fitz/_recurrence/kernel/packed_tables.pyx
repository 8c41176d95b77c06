# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False, auto_pickle=False
"""
The tables of ``tables/arrays.py``, compiled for the finite fields of ``field_rows.h``.

Steps are delayed and blocked. A step notes its pivot, the factor of it that each other row needs, and its multiples.
It computes only in the first open columns, where the next steps will look. The others follow when they are read, or
after ``BLOCK`` steps, in ``block_update.h``. NumPy owns the memory, but only through the buffer protocol: nothing here
is compiled against NumPy or Sage.
"""

from cpython.bytearray cimport PyByteArray_AS_STRING
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

import numpy as np

from ..._limits import core_limit, require_memory

ctypedef uint64_t word

cdef extern from "Python.h":
    const Py_ssize_t PY_SSIZE_T_MAX

cdef extern from "field_rows.h":
    enum: LANES
    enum: MOST_LIMBS
    ctypedef struct finite_field:
        Py_ssize_t size
    int best_instructions()
    void set_field(finite_field *f, int kind, Py_ssize_t size, const word *numbers, int instructions)
    Py_ssize_t product_cost(finite_field *f)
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

cdef extern from "block_update.h":
    enum: BLOCK
    ctypedef struct combination:
        Py_ssize_t slot, first, count
        const word *factors
    ctypedef struct multiple:
        Py_ssize_t slot, pivot
        const word *points
        word minus_centre[MOST_LIMBS]
    ctypedef struct block_update:
        const finite_field *field
        word *rows
        word *pivots
        const combination *of_pivots
        const combination *of_rows
        const multiple *multiples
        Py_ssize_t stride, pivot_count, row_count, multiple_count, begin, end, ready
    void update_row(const block_update *u, const combination *c, Py_ssize_t begin, Py_ssize_t end)
    void make_pivot(const block_update *u, Py_ssize_t pivot, Py_ssize_t begin, Py_ssize_t end)
    void make_multiple(const block_update *u, const multiple *m, Py_ssize_t begin, Py_ssize_t end)
    void make_pivots(const block_update *u, Py_ssize_t begin, Py_ssize_t end)
    void update_rows(const block_update *u, Py_ssize_t threads)

cdef enum:
    # So many columns past one that is read are kept ready with it: those that a block's steps close, and some to spare.
    LOOK_AHEAD = 2 * BLOCK
    # A thread works this long between two looks for Ctrl-C: about 10 ms, in the units of ``product_cost``.
    WORK_BETWEEN_SIGNALS = 1 << 27
    # Smaller tables are not worth a look at the memory limit.
    UNCHECKED_WORDS = 65536

KINDS = ("residues", "limbs", "bits", "logarithms")
#: The instruction sets that this processor has, the best last.
INSTRUCTION_SETS = ("portable", "avx2", "avx512")[: best_instructions() + 1]
#: The one that new tables use.
instruction_set = INSTRUCTION_SETS[len(INSTRUCTION_SETS) - 1]
#: The least work for which a thread is started: about 0.3 ms, or three times as long as its start.
work_for_a_thread = 2**22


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
    #: Entry ``slot`` of ``delayed[i]`` times ``pivots[i]`` has yet to be added to ``rows[slot]``.
    cdef word[:, ::1] delayed
    #: The same factors, with a row for each pivot of the block, and with a row for each slot.
    cdef word[:, ::1] by_pivot, by_row
    #: Row 0 marks the slots in use, with a word each; row 1 is scratch.
    cdef word[:, ::1] by_slot
    #: The steps of this block, and the memory that it points into.
    cdef block_update block
    cdef combination of_pivots[BLOCK]
    cdef bytearray of_rows, multiples
    cdef Py_ssize_t size, dimension, slots, start, width
    #: Whether a multiple's entries depend only on their own columns. If not, all columns are always ready.
    cdef bint is_columnwise
    cdef word last_pivot[MOST_LIMBS]

    def __init__(self, scalars, Py_ssize_t dimension, Py_ssize_t width):
        self.scalars, self.definition, self.size = scalars, scalars.numbers, scalars.size
        if not 0 < self.size <= MOST_LIMBS:
            raise ValueError(f"an entry cannot take {self.size} words")
        set_field(&self.field, KINDS.index(scalars.kind), self.size, &self.definition[0],
                  INSTRUCTION_SETS.index(instruction_set))
        self.dimension, self.width = dimension, width
        self.rows = zeros(1, stride_for(width) * self.size)
        self.pivots = zeros(BLOCK, stride_for(width) * self.size)
        self.delayed = zeros(BLOCK, LANES * self.size)
        self.by_pivot, self.by_row = zeros(BLOCK, BLOCK * self.size), zeros(1, BLOCK * self.size)
        self.by_slot = zeros(2, LANES * self.size)
        self.of_rows, self.multiples = bytearray(), bytearray(BLOCK * dimension * sizeof(multiple))
        self.block.field, self.block.of_pivots = &self.field, self.of_pivots
        self.block.multiples = <multiple *>PyByteArray_AS_STRING(self.multiples)
        self.block.ready = PY_SSIZE_T_MAX
        self.point_to_rows()

    cdef int point_to_rows(self) except -1:
        self.of_rows = bytearray(self.rows.shape[0] * sizeof(combination))
        self.block.of_rows = <combination *>PyByteArray_AS_STRING(self.of_rows)
        self.block.rows, self.block.pivots, self.block.stride = &self.rows[0, 0], &self.pivots[0, 0], self.rows.shape[1]
        return 0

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
            self.delayed = regrown(self.delayed, BLOCK, stride_for(height) * size)
            self.by_row = regrown(self.by_row, height, self.by_row.shape[1])
            self.by_slot = regrown(self.by_slot, 2, stride_for(height) * size)
            self.point_to_rows()
        self.slots, self.width = max(slots, self.slots), max(width, self.width)
        return 0

    cdef inline int check(self, Py_ssize_t slot, Py_ssize_t column) except -1:
        if not (0 <= slot < self.slots and self.by_slot[0, slot] and self.start <= column <= self.width):
            raise IndexError(f"the table has no entry at slot {slot}, column {column}")
        return 0

    cdef inline Py_ssize_t aligned_start(self):
        # Closed columns inside the first vector go along for the ride; they are never read.
        return self.start // LANES * LANES

    cdef inline Py_ssize_t ready_end(self):
        return min(self.block.ready, padded(self.width))

    cdef inline void make_ready(self, Py_ssize_t end):
        """Make the block's pivots and their multiples in the columns before ``end``."""
        if end > self.block.ready:
            end = min(padded(end + LOOK_AHEAD), padded(self.width))
            make_pivots(&self.block, max(self.block.ready, self.aligned_start()), end)
            self.block.ready = end

    cdef inline combination take_factors(self, Py_ssize_t slot, word *factors):
        """Move what a row needs of the pivots from ``delayed`` to ``factors``."""
        cdef Py_ssize_t i, first = 0, end = self.block.pivot_count, size = self.size
        cdef word *delayed = &self.delayed[0, slot * size]
        cdef Py_ssize_t stride = self.delayed.shape[1]
        if size == 1:
            for i in range(end):
                factors[i], delayed[i * stride] = delayed[i * stride], 0
        else:
            for i in range(end):
                copy_entry(&self.field, factors + i * size, delayed + i * stride)
                clear_entry(&self.field, delayed + i * stride)
        while first < end and not is_nonzero_entry(&self.field, factors + first * size):
            first += 1
        while first < end and not is_nonzero_entry(&self.field, factors + (end - 1) * size):
            end -= 1
        return combination(slot, first, end - first, factors + first * size)

    cdef word *current(self, Py_ssize_t slot):
        cdef combination needed = self.take_factors(slot, &self.by_row[slot, 0])
        self.make_ready(self.width)
        update_row(&self.block, &needed, self.aligned_start(), padded(self.width))
        return &self.rows[slot, 0]

    cdef int finish_block(self) except -1:
        cdef block_update *block = &self.block
        cdef combination *of_rows = <combination *>block.of_rows
        cdef Py_ssize_t index, products = block.pivot_count + block.multiple_count, end = padded(self.width)
        for index in range(block.pivot_count):
            products += self.of_pivots[index].count
        block.row_count, block.begin = 0, self.aligned_start()
        for index in range(self.slots):
            of_rows[block.row_count] = self.take_factors(index, &self.by_row[index, 0])
            products += of_rows[block.row_count].count
            block.row_count += of_rows[block.row_count].count > 0
        cdef Py_ssize_t column_work = products * product_cost(&self.field)
        cdef Py_ssize_t threads = column_work * (end - block.begin) // <Py_ssize_t>work_for_a_thread
        threads = min(threads, core_limit()) if threads > 1 else 1
        while block.begin < end:
            PyErr_CheckSignals()
            block.end = min(end, block.begin + padded(1 + threads * WORK_BETWEEN_SIGNALS // column_work))
            update_rows(block, threads)
            block.begin = block.end
        block.pivot_count = block.multiple_count = 0
        block.ready = 0 if self.is_columnwise else PY_SSIZE_T_MAX
        return 0

    cdef int find_factors(self, word *factors, Py_ssize_t pivot, Py_ssize_t column) except -1:
        """What each row must add of the pivot to clear ``column``."""
        cdef word entries[BLOCK * MOST_LIMBS]
        cdef word *values = &self.by_slot[1, 0]
        cdef finite_field *field = &self.field
        cdef Py_ssize_t i, size = self.size, length = padded(self.slots)
        self.make_ready(column + 1)
        memset(values, 0, self.bytes_of(length))
        for i in range(self.slots):
            if self.by_slot[0, i]:
                copy_entry(field, values + i * size, self.entry(i, column))
        for i in range(self.block.pivot_count):
            copy_entry(field, entries + i * size, self.pivot_entry(i, column))
        combine_rows(field, values, &self.delayed[0, 0], self.delayed.shape[1], entries, self.block.pivot_count, length)
        if not is_nonzero_entry(field, values + pivot * size):
            raise ZeroDivisionError("the pivot vanishes")
        copy_entry(field, self.last_pivot, values + pivot * size)
        clear_entry(field, values + pivot * size)
        invert_entry(field, entries, self.last_pivot)
        negate_entry(field, entries, entries)
        # Twice, so that the products come out as multipliers.
        as_multiplier(field, entries, entries)
        as_multiplier(field, entries, entries)
        memset(factors, 0, self.bytes_of(length))
        combine_rows(field, factors, values, 0, entries, 1, length)
        return 0

    cdef bytes numbers_for(self, Py_ssize_t pivot, Py_ssize_t column):
        """A step's numbers as words: room for the node, then a factor for each slot."""
        self.check(pivot, column)
        self.check(pivot, column + 1)
        numbers = PyBytes_FromStringAndSize(NULL, self.bytes_of(self.dimension + padded(self.slots)))
        self.find_factors(<word *>PyBytes_AS_STRING(numbers) + self.dimension * self.size, pivot, column)
        return numbers

    cdef Py_ssize_t note(self, Py_ssize_t pivot, word *factors, Py_ssize_t count) except -1:
        """Add an elimination to the block, and return its place there."""
        self.check(pivot, self.start)
        if self.block.pivot_count == BLOCK:
            self.finish_block()
        cdef Py_ssize_t place = self.block.pivot_count
        self.of_pivots[place] = self.take_factors(pivot, &self.by_pivot[place, 0])
        make_pivot(&self.block, place, self.aligned_start(), self.ready_end())
        memset(&self.delayed[place, 0], 0, self.delayed.shape[1] * sizeof(word))
        memcpy(&self.delayed[place, 0], factors, self.bytes_of(min(count, self.slots)))
        self.block.pivot_count += 1
        return place

    cdef int multiply(self, Py_ssize_t slot, Py_ssize_t source, Py_ssize_t variable, word *minus_centre) except -1:
        raise NotImplementedError

    cdef int open_slot(self, Py_ssize_t slot, Py_ssize_t width) except -1:
        if slot < 0:
            raise IndexError(f"the table has no slot {slot}")
        self.reserve(slot + 1, width)
        self.take_factors(slot, &self.by_row[slot, 0])
        self.by_slot[0, slot] = 1
        return 0

    def load(self, Py_ssize_t slot, entries):
        """Put a row into a slot."""
        cdef const word[::1] words = self.scalars.words(entries)
        self.make_ready(self.width)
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
        if len(fields_of(step)[2]) > self.dimension:
            raise IndexError("the step has more multiples than there are variables")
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
    cdef word product_of_pivots[MOST_LIMBS]

    def __init__(self, conditions):
        cdef const word[::1] points = conditions.scalars.words(conditions.points)
        cdef Py_ssize_t variable, column
        cdef bint has_derivatives = False
        super().__init__(conditions.scalars, *conditions.points.shape)
        self.below = conditions.below
        self.points = zeros(self.dimension, stride_for(self.width) * self.size)
        self.closed = bytearray(self.width + 1)
        self.product_of_pivots[0] = 1
        for variable in range(self.dimension):
            for column in range(self.width):
                as_multiplier(&self.field, &self.points[variable, column * self.size],
                              &points[(variable * self.width + column) * self.size])
                has_derivatives |= self.below[variable, column] >= 0
        self.is_columnwise = not has_derivatives

    @property
    def determinant(self):
        """Modulo a prime of one word, the product of the pivots so far."""
        return self.product_of_pivots[0]

    cpdef bint is_nonzero(self, Py_ssize_t slot, Py_ssize_t column) except -1:
        """Whether a row violates a condition."""
        self.check(slot, column)
        self.check(slot, column + 1)
        cdef word entry[MOST_LIMBS]
        cdef Py_ssize_t i
        self.make_ready(column + 1)
        copy_entry(&self.field, entry, self.entry(slot, column))
        for i in range(self.block.pivot_count):
            if is_nonzero_entry(&self.field, &self.delayed[i, slot * self.size]):
                add_product(&self.field, entry, &self.delayed[i, slot * self.size], self.pivot_entry(i, column))
        return is_nonzero_entry(&self.field, entry)

    def first_nonzero(self, Py_ssize_t slot):
        """The first condition that a row violates, or -1."""
        self.check(slot, self.start)
        if self.start < self.width and self.is_nonzero(slot, self.start):
            return self.start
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
        multiply_entry(&self.field, self.product_of_pivots, self.product_of_pivots, self.last_pivot)
        self.apply(step, numbers)
        self.close(column)
        return numbers

    cdef int multiply(self, Py_ssize_t slot, Py_ssize_t source, Py_ssize_t variable, word *minus_centre) except -1:
        cdef Py_ssize_t column, lower
        cdef multiple *noted = <multiple *>self.block.multiples + self.block.multiple_count
        noted.slot, noted.pivot, noted.points = slot, source, &self.points[variable, 0]
        copy_entry(&self.field, noted.minus_centre, minus_centre)
        self.block.multiple_count += 1
        make_multiple(&self.block, noted, self.aligned_start(), self.ready_end())
        if not self.is_columnwise:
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
