"""A black box from a file with one formula in +, -, *, /, ^, integers and names. It is parsed, never run."""

import lzma
import re
from collections import Counter, defaultdict
from math import prod

from sage.ext.fast_callable import ExpressionTreeBuilder, fast_callable

TOKEN = re.compile(r"\d+|[A-Za-z_]\w*|[^\s;]")
LONG = 200


class FormulaFile:
    def __init__(self, path):
        text = (lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()).decode()
        self.tokens = ["", *reversed(TOKEN.findall(text.replace("\\\n", "")))]
        self.names = sorted({token for token in self.tokens if token.isidentifier()})
        self.tree = self.sum()
        if self.tokens != [""]:
            raise ValueError(f"{path} has an unexpected {self.tokens[-1]!r}")
        self.programs = {}

    def sum(self):
        terms = []
        while not terms or self.tokens[-1] in ("+", "-"):
            terms.append(self.product())
        return ("+", terms)

    def product(self):
        factors = [self.power()]
        while self.tokens[-1] in ("*", "/"):
            factors.append(self.power() if self.tokens.pop() == "*" else ("^", self.power(), -1))
        return ("*", factors)

    def power(self):
        token = self.tokens.pop()
        if token in ("+", "-"):
            return ("*", [int(token + "1"), self.power()])
        base = self.sum() if token == "(" else token if token.isidentifier() else int(token)
        if token == "(":
            self.tokens.pop()
        if self.tokens[-1] != "^":
            return base
        self.tokens.pop()
        return ("^", base, constant(self.power()))

    def __call__(self, *point):
        field = point[0].parent()
        if field not in self.programs:
            builder = ExpressionTreeBuilder(self.names, domain=field)
            self.programs[field] = fast_callable(built(self.tree, builder, self.names, field), domain=field)
        return self.programs[field](*point)


def constant(tree):
    if isinstance(tree, int):
        return tree
    parts = list(map(constant, tree[1]))
    return sum(parts) if tree[0] == "+" else prod(parts)


def monomial(tree):
    """The coefficient and the powers of a product of integers and names; otherwise ``None``."""
    if not isinstance(tree, tuple):
        return (1, Counter([tree])) if isinstance(tree, str) else (tree, Counter())
    if tree[0] == "^":
        return (1, Counter({tree[1]: tree[2]})) if isinstance(tree[1], str) and tree[2] > 0 else None
    parts = list(map(monomial, tree[1])) if tree[0] == "*" else [None]
    return None if None in parts else (prod(c for c, _ in parts), sum((powers for _, powers in parts), Counter()))


def long_polynomial(terms, builder, names, field):
    """Its coefficients in the first variable are polynomials that FLINT evaluates."""
    first, *others = names
    ring, groups = field[first], defaultdict(Counter)
    for c, powers in terms:
        groups[tuple(powers[name] for name in others)][powers[first]] += field(c)
    return sum(
        builder.call(ring(dict(group)).__call__, builder.var(first))
        * prod(builder.var(x) ** k for x, k in zip(others, key))
        for key, group in groups.items()
    )


def built(tree, builder, names, field):
    if not isinstance(tree, tuple):
        return builder.var(tree) if isinstance(tree, str) else builder.constant(tree)
    if tree[0] == "^":
        return built(tree[1], builder, names, field) ** tree[2]
    if tree[0] == "+" and len(tree[1]) > LONG and None not in (terms := [monomial(part) for part in tree[1]]):
        return long_polynomial(terms, builder, names, field)
    parts = [built(part, builder, names, field) for part in tree[1]]
    while len(parts) > 1:
        pairs = zip(parts[::2], parts[1::2])
        parts = [a + b if tree[0] == "+" else a * b for a, b in pairs] + parts[len(parts) // 2 * 2 :]
    return parts[0]
