"""Random sparse black boxes, whose recovered functions are cross-multiplied with the polynomials that made them."""

from doctest_environment import GF, QQ, PolynomialRing, QuadraticField

from sage_fitz import reconstruct_rational_function

#: With their weights. Over these fields the search is sparse, so any number of variables is affordable.
LARGE_FIELDS = {
    "QQ, modular=True": 8,
    "QQ": 3,
    "GF(2**29 - 3)": 2,
    "GF(2**31 - 1)": 2,
    "GF(2**61 - 1)": 2,
    "GF(2**127 - 1)": 1,
}
#: Over these it takes a call for each monomial up to the degrees.
SMALL_FIELDS = ["GF(32003)", "GF(2**16, 'a')", "GF(3**9, 'a')", "QuadraticField(2, 'a')"]
#: Faults are told apart by whether a box has more variables than this.
FEW_VARIABLES = 8


def _polynomial(random, variables, terms, degree, largest):
    """Distinct monomials, the first with the coefficient 1, so that the sum is zero over no field."""
    monomials = {}
    for _ in range(terms):
        total = random.randint(0, degree)
        chosen = random.sample(range(variables), min(variables, random.randint(1, 3)))
        picks = random.choices(chosen, k=total)
        monomials["*".join(f"v[{i}]**{picks.count(i)}".removesuffix("**1") for i in sorted(set(picks)))] = None
    coefficients = [1, *(random.randint(1, largest) * random.choice([-1, 1]) for _ in monomials)]
    return " + ".join(f"{c}*{monomial}" if monomial else str(c) for c, monomial in zip(coefficients, monomials))


def generate(random):
    if random.random() < 0.15:
        field, variables, degree = random.choice(SMALL_FIELDS), random.randint(1, 3), random.randint(1, 3)
    else:
        (field,) = random.choices(list(LARGE_FIELDS), LARGE_FIELDS.values())
        variables, degree = round(100 ** random.random()), random.randint(1, 9)
    largest = random.choice([1, 9, 200, 200, 10**25])

    def side():
        if degree > 3 and random.random() < 0.25:
            return "*".join(f"({_polynomial(random, variables, 3, d, 9)})" for d in (1, 2, degree - 3))
        return _polynomial(random, variables, random.randint(1, max(5, variables // 4)), degree, largest)

    shared = side() if random.random() < 0.5 else None
    pairs = ", ".join(f"({side()}, {shared or side()})" for _ in range(random.choice([1, 1, 2, 3, 4, 5])))
    return f"box({variables}, lambda *v: [{pairs}], {field})"


def _box(variables, pairs, field, **options):
    return PolynomialRing(field, variables, "v"), pairs, options


def judge(problem, ask):
    ring, pairs, options = eval(problem, {"box": _box, "GF": GF, "QQ": QQ, "QuadraticField": QuadraticField})
    expected = pairs(*ring.gens())

    def black_box(*point):
        values = [(0 * point[0] + a) / b for a, b in pairs(*point)]
        return values if len(values) > 1 else values[0]

    def check(found):
        functions = found if len(expected) > 1 else [found]
        for index, (f, (a, b)) in enumerate(zip(functions, expected, strict=True)):
            if not f.denominator() or f.numerator() * ring(b) != f.denominator() * ring(a):
                return f"output {index} is {f}"
            if f.denominator().degree() > ring(b).degree():
                return f"output {index} is not in lowest terms"
        return None

    outputs = "one output" if len(expected) == 1 else "several outputs"
    question = f"{outputs} in {'few' if ring.ngens() <= FEW_VARIABLES else 'many'} variables"
    ask(question, lambda: reconstruct_rational_function(black_box, ring, **options), check)
