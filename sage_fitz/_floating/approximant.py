"""A rational function fitted to floating-point data."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from .._errors import UndefinedValueError, counted, show
from .._output import plots
from .._output.polynomials import polynomial
from .._output.storage import Stored
from .._reading.fields import DOUBLE, is_complex_float_field
from .._reading.nodes import Node, check_column_order, is_sequence
from .._reading.samples import Samples, read_samples
from .._recurrence.scalars import Array
from .._sage import CDF, RDF, ComplexField, Element, FreeModule, Polynomial, RealField, Ring, infinity, latex
from . import roots
from .call_arguments import read_call, with_masks
from .forms import Pair
from .frame import float_scalars
from .key_nodes import key_nodes
from .outcome import Outcome
from .saved_forms import fields_of, outcome_of

# Leading coefficients below this many rounding errors do not count for the degree.
_NEGLIGIBLE = 32


class RationalApproximant(Stored, kind="approximant", version=2):
    r"""
    A rational function in floating point, as made by :func:`rational_approximation`.

    Call it as ``r(x, y)``, on an array with one point in each row, or on one array for
    each variable. It is held in a basis that suits its nodes, and so stays
    accurate where monomial coefficients would not.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_functionz import rational_approximation
        sage: grid = [(i/4.0, j/4.0) for i in range(6) for j in range(6)]
        sage: r = rational_approximation({(x, y): (x - y)/(1 + x^2 + y) for x, y in grid})
        sage: r(2, 1)  # abs tol 1e-12
        0.166666666666667
        sage: r(np.array([[2.0, 1.0], [1.0, 0.0]])).tolist()  # abs tol 1e-12
        [0.16666666666666666, 0.5]
        sage: TestSuite(r).run()
    """

    def __init__(self, samples: Samples, outcome: Outcome) -> None:
        if not isinstance(samples, Samples):
            raise TypeError("make a RationalApproximant with rational_approximation(data)")
        self._samples, self._outcome, self._function = samples, outcome, outcome.function
        self._doubles = outcome.function.scalars.dtype is not object

    def _number(self, value: Any, real: bool = False) -> Element:
        """A Sage number of this precision: real if asked, and complex if it has to be."""
        field = self._samples.field
        machine = field in (RDF, CDF)
        if real:
            return (RDF if machine else RealField(field.prec()))(value)
        if isinstance(value, complex) or (not self._doubles and is_complex_float_field(value.parent())):
            return (CDF if machine else ComplexField(field.prec()))(value)
        return field(value)

    def _read(self, arguments: tuple[Any, ...]) -> tuple[Array, Any]:
        for argument in arguments:
            check_column_order(argument, self.ring().variable_names())
        return read_call(arguments, self._samples.dimension, self._samples.field, self._doubles)

    def _defined_at(self, point: Array) -> Pair:
        a, b = self._function.pair(point)
        if not b[0]:
            what = "a pole of" if a.astype(bool).any() else "0/0 for"
            raise UndefinedValueError(f"the point {show(point[:, 0].tolist())} is {what} the approximant")
        return a, b

    def __call__(self, *point: Any, **by_name: Any) -> Any:
        names = self.ring().variable_names()
        if by_name:
            if point or set(by_name) != set(names):
                raise ValueError(f"give a value for each of {', '.join(names)}, all by name or all by position")
            point = tuple(by_name[name] for name in names)
        points, shape = self._read(point)
        if shape is None:
            return self._number(self._function.ratio(*self._defined_at(points)).tolist()[0][0])
        return with_masks(self._function.values(points).reshape(shape), point, len(points))

    def gradient(self, *point: Any) -> Any:
        r"""
        Return the vector of partial derivatives at a point; for many points, an array with one in each row.

        EXAMPLES::

            sage: from sage_functionz import rational_approximation
            sage: r = rational_approximation({(i, j): i/(1.0 + j) for i in range(4) for j in range(4)})
            sage: r.gradient((2, 1))  # abs tol 1e-12
            (0.500000000000000, -0.500000000000000)
        """
        points, shape = self._read(point)
        if shape is not None:
            return with_masks(self._function.gradients(points)[0].T.reshape(*shape, len(points)), point, len(points))
        self._defined_at(points)
        entries = list(map(self._number, self._function.gradients(points)[0, :, 0].tolist()))
        return FreeModule(entries[0].parent(), len(entries))(entries)

    def error_estimate(self, *point: Any) -> Any:
        r"""
        Return an estimate, not a bound, of the distance to the sampled function at one or many points.

        It is the largest error on the data, plus the distance at the point to fits
        that each left out some of the nodes; on a grid, whole lines. For an interpolant of few
        nodes, and beyond 53 bits, it is the distance to other functions that fit as well.

        EXAMPLES::

            sage: from sage_functionz import rational_approximation
            sage: r = rational_approximation({k/5.0: (k/5.0).exp() for k in range(6)})
            sage: abs(r(0.5) - (0.5).exp()) < r.error_estimate(0.5) < 1e-4
            True
        """
        points, shape = self._read(point)
        estimates = self._outcome.error_estimates(points)[0]
        return (
            self._number(estimates.tolist()[0], real=True)
            if shape is None
            else with_masks(estimates.reshape(shape), point, len(points))
        )

    def max_error(self) -> Element:
        r"""
        Return the largest absolute error on the data. Errors in derivatives count in proportion to their size.

        EXAMPLES::

            sage: from sage_functionz import rational_approximation
            sage: r = rational_approximation({k/50.0: (k/50.0).exp() for k in range(51)}, tol=1e-6)
            sage: 0 < r.max_error() < 1e-6
            True
        """
        return self._number(self._outcome.max_error, real=True)

    @cached_property
    def _key_nodes(self) -> list[int]:
        return key_nodes(self._samples, self._outcome)

    def nodes(self) -> list[Node]:
        r"""
        Return nodes that suffice to determine the fit, as tuples, the most telling first.

        EXAMPLES::

            sage: from sage_functionz import rational_approximation
            sage: len(rational_approximation({k: 1/(1.0 + k) for k in range(100)}).nodes())
            3
        """
        return [self._samples.nodes[index] for index in self._key_nodes]

    def ring(self) -> Ring:
        r"""
        Return the ring of :meth:`numerator` and :meth:`denominator`.

        EXAMPLES::

            sage: from sage_functionz import rational_approximation
            sage: rational_approximation({0: 1.0, 1: 2.0}).ring()
            Univariate Polynomial Ring in x over Real Field with 53 bits of precision
        """
        return self._samples.ring

    @cached_property
    def _degrees(self) -> tuple[int, int]:
        two = abs(self._function.scalars.full(1, 2))[0]
        return self._function.degrees(_NEGLIGIBLE * two ** (1 - (self._samples.accuracy or DOUBLE)))

    def degrees(self) -> tuple[int, int]:
        r"""
        Return the total degrees of numerator and denominator, without leading terms that are mere rounding.

        EXAMPLES::

            sage: from sage_functionz import rational_approximation
            sage: rational_approximation({k/4.0: 1/(1 + k^2/16.0) for k in range(-9, 10)}).degrees()
            (0, 2)
        """
        return self._degrees

    @cached_property
    def _polynomials(self) -> list[Polynomial]:
        scalars = self._function.scalars
        monomials, (a, b) = self._function.coefficients()
        largest = int(abs(b).argmax())
        scaled = (scalars.unpack((side / b[largest : largest + 1]).astype(scalars.dtype)) for side in (a[0], b))
        return [
            polynomial(self.ring(), {m: c for m, c in zip(monomials, coefficients) if sum(m) <= degree})
            for coefficients, degree in zip(scaled, self._degrees)
        ]

    def numerator(self) -> Polynomial:
        r"""
        Return the numerator, scaled to match :meth:`denominator`.

        .. WARNING::

            Monomial coefficients are ill-conditioned: their quotient loses digits
            as the degree grows, and many more if the nodes lie far from the origin
            for their spread. To evaluate, call the approximant itself.

        EXAMPLES::

            sage: from sage_functionz import rational_approximation
            sage: r = rational_approximation({k: (1.0 + k)/(2 + k) for k in range(9)})
            sage: r.numerator()  # abs tol 1e-12
            0.500000000000000*x + 0.500000000000000
        """
        return self._polynomials[0]

    def denominator(self) -> Polynomial:
        r"""
        Return the denominator, with 1 as its largest coefficient. The warning at :meth:`numerator` applies.

        EXAMPLES::

            sage: from sage_functionz import rational_approximation
            sage: r = rational_approximation({k: (1.0 + k)/(2 + k) for k in range(9)})
            sage: r.denominator()  # abs tol 1e-12
            0.500000000000000*x + 1.00000000000000
        """
        return self._polynomials[1]

    def _roots(self, side: int) -> Array:
        if self._samples.dimension > 1:
            raise ValueError(
                f"in {self._samples.dimension} variables the poles and zeros are no finite set; "
                "use denominator() and numerator(), or plot()"
            )
        found = roots.roots(self._function, side, self._degrees[side])
        # Rounded keys keep a conjugate pair in one order.
        keys = found.astype(np.complex64).tolist()
        return found[sorted(range(len(found)), key=lambda index: (round(keys[index].real, 6), keys[index].imag))]

    def poles(self) -> list[Element]:
        r"""
        Return the complex poles of a function of one variable, by real and then imaginary part.

        EXAMPLES::

            sage: from sage_functionz import rational_approximation
            sage: r = rational_approximation({k: (k - 20.0)/((k + 1)*(k + 3)) for k in range(12)})
            sage: [pole.real() for pole in r.poles()]  # abs tol 1e-9
            [-3.00000000000000, -1.00000000000000]
        """
        return list(map(self._number, self._roots(1).tolist()))

    def zeros(self) -> list[Element]:
        r"""
        Return the complex zeros of a function of one variable, ordered like :meth:`poles`.

        EXAMPLES::

            sage: from sage_functionz import rational_approximation
            sage: r = rational_approximation({k: (k - 20.0)/(k + 1) for k in range(12)})
            sage: [zero.real() for zero in r.zeros()]  # abs tol 1e-9
            [20.0000000000000]
        """
        return list(map(self._number, self._roots(0).tolist()))

    def residues(self) -> list[Element]:
        r"""
        Return the residue at each of :meth:`poles`, taking it to be simple.

        EXAMPLES::

            sage: from sage_functionz import rational_approximation
            sage: r = rational_approximation({k: 2.0/(k + 3) + 5/(k + 1) for k in range(12)})
            sage: [residue.real() for residue in r.residues()]  # abs tol 1e-9
            [2.00000000000000, 5.00000000000000]
        """
        return list(map(self._number, roots.residues(self._function, self._roots(1))[0].tolist()))

    def plot(self, *ranges: Any, **options: Any) -> Any:
        r"""
        Return the picture of :func:`plot_interpolant`, with the :meth:`nodes`.

        In one variable, any of the ``options`` of Sage's ``plot`` give a bare curve instead.

        EXAMPLES::

            sage: from sage_functionz import rational_approximation
            sage: rational_approximation({k: 1/(1.0 + k) for k in range(9)}).plot((-3, 9))  # optional - plot
            Graphics object consisting of ... graphics primitive...
        """
        if len(ranges) == 2 and not is_sequence(ranges[0]):
            ranges = (ranges,)
        if options:
            spans = [] if "xmin" in options else ranges or plots.box_around(self._samples.nodes)
            return plots.bare_curve(self, self._samples.dimension, spans, options)
        return self._picture(self.nodes() or self._samples.nodes, ranges or plots.box_around(self._samples.nodes))

    def _picture(self, nodes: list[Node], ranges: Any) -> Any:
        def pair(points: Array) -> list[Array]:
            a, b = self._function.frame.outside(*self._function.pair(self._read((points.T,))[0]))
            return [a[0], b]

        return plots.function(pair, self.poles, self.ring().variable_names(), nodes, ranges)

    def plot_convergence(self) -> Any:
        r"""
        Return a plot of the largest error on the data against the number of conditions used.

        EXAMPLES::

            sage: from sage_functionz import rational_approximation
            sage: r = rational_approximation({k/50.0: (k/50.0).exp() for k in range(51)})
            sage: r.plot_convergence()  # optional - plot
            Graphics object consisting of ... graphics primitive...
        """
        return plots.convergence([self._outcome.history], "conditions used", "largest error on the data")

    def _repr_(self) -> str:
        names, samples = ", ".join(self.ring().variable_names()), self._samples
        return (
            f"Rational approximant in {names} over {samples.field}, using {self._outcome.conditions_used} of "
            f"{counted(samples.size, 'condition')}, with error {float(self._outcome.max_error):.1e} on the data"
        )

    def _latex_(self) -> str:
        names = ", ".join(map(latex, self.ring().gens()))
        return rf"r({names}) \text{{ from {self._outcome.conditions_used} of {self._samples.size} conditions}}"

    def _identity(self) -> tuple[Any, ...]:
        return (self._samples.size, self._outcome.conditions_used), self._fields()

    def _fields(self) -> dict[str, Any]:
        data = {"ring": self.ring(), "data": self._samples.pairs(), "accuracy": self._samples.accuracy}
        return data | fields_of(self._outcome)

    @classmethod
    def _from_fields(cls, fields: dict[str, Any]) -> RationalApproximant:
        samples = replace(read_samples(fields["data"], None, fields["ring"], "taylor"), accuracy=fields["accuracy"])
        return cls(samples, outcome_of(fields, float_scalars(samples)))

    def _test_fits_data(self, **options: Any) -> None:
        """No value is further from its sample than the reported error."""
        tester = self._tester(**options)
        finite = [
            (node, value) for node, value in zip(self._samples.nodes, self._samples.values) if value is not infinity
        ]
        for (_, value), found in zip(finite, self([list(node) for node, _ in finite]).tolist()):
            tester.assertLessEqual(abs(found - value), 2 * self.max_error() + 16 * float(self._outcome.rounding))
