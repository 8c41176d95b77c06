"""Symbolic data, beside Sage's kernel of the same linear system over the field of the parameters."""

from random import Random

from common import best_time, heading, machine, row, sage, seconds
from cysignals.alarm import AlarmInterrupt, alarm, cancel_alarm
from sage.symbolic.ring import SR

from sage_fitz import osculatory_rational_interpolation, sample_function

PATIENCE = 20


def kernel_time(data, result):
    """The peer is told the monomials of the answer."""
    ring = result.parent().base_ring().ring()
    monomials = [part.monomials() for part in (result.numerator(), result.denominator())]
    rows = [
        [ring(m(*node)) for m in monomials[0]] + [-ring(value) * ring(m(*node)) for m in monomials[1]]
        for node, value in data.items()
    ]
    alarm(PATIENCE)
    try:
        return seconds(best_time(lambda: sage.matrix(ring.fraction_field(), rows).right_kernel_matrix(), runs=1)[1])
    except AlarmInterrupt:
        return f"over {PATIENCE} s"
    finally:
        cancel_alarm()


if __name__ == "__main__":
    machine()
    heading("Symbolic data", "Job", "Sage's kernel", "sage_fitz")
    random, (a, b, x, y) = Random(1), SR.var("a b x y")
    nodes = random.sample([(i, j) for i in range(9) for j in range(9)], 20)
    linear = {node: sum(random.randint(-9, 9) * term for term in (a, b, 1)) for node in nodes}
    symbols = {(k,): value for k, value in enumerate(SR.var("f", 11))}
    for job, data in [("20 nodes in two variables, two parameters", linear), ("Eleven symbolic values", symbols)]:
        result, ours = best_time(lambda data=data: osculatory_rational_interpolation(data))
        row(job, kernel_time(data, result), seconds(ours))
    data = sample_function((x + y).exp(), [(0, 0), (1, 0), (0, 1), (1, 1)], order=1)
    row(
        "exp(x + y) to first order at four nodes",
        "",
        seconds(best_time(lambda: osculatory_rational_interpolation(data))[1]),
    )
