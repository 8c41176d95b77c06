"""The interpolation step of Guruswami--Sudan list decoding, against Sage's fastest."""

from random import Random

from common import best_time, heading, machine, row, sage, seconds
from sage.coding.guruswami_sudan.interpolation import gs_interpolation_lee_osullivan

from sage_fitz import ModuleTermOrder, fitzpatrick_basis


def compare(field, length, dimension, multiplicity):
    random, weight = Random(0), dimension - 1
    elements = list(field)
    points = [(x, random.choice(elements)) for x in elements[1 : length + 1]]
    conditions = length * multiplicity * (multiplicity + 1) // 2
    degree = next(d for d in range(conditions) if sum(range(d + 1, 0, -weight)) > conditions)
    errors, list_size = length - degree // multiplicity - 1, degree // weight
    jet = {(i, j): (int(i + j == 0),) for i in range(multiplicity) for j in range(multiplicity - i)}
    order = ModuleTermOrder(field["x,y"], [0], weights=(1, weight))
    conditions = [(point, jet) for point in points]
    # Only the first element is wanted, and reducing the others would not change it.
    basis, ours = best_time(lambda: fitzpatrick_basis(order, conditions, reduced=False))
    q, theirs = best_time(lambda: gs_interpolation_lee_osullivan(points, errors, (multiplicity, list_size), weight))
    assert order.sort_key([q])[0] == order.sort_key(basis[0])[0] and not order.normal_form([q], basis)
    row(
        f"GF({field.order()})", length, dimension, multiplicity, seconds(theirs), seconds(ours), f"{theirs / ours:.1f}x"
    )


if __name__ == "__main__":
    machine()
    heading("List decoding", "Field", "Length", "Dimension", "Multiplicity", "Lee-O'Sullivan", "sage_fitz", "Ratio")
    compare(sage.GF(251), 250, 70, 4)
