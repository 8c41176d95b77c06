"""The package's own rules: the order of imports, and an example for every public name."""

import ast
import inspect
import re
from collections import Counter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import sage_fitz
from sage_fitz._floating.forms.bases.basis import PolynomialBasis
from sage_fitz._floating.forms.form import Form

# A part imports only from itself and from earlier layers, so never from a neighbour in its own.
LAYERS = [
    ["_sage", "_errors", "_cgroups", "_interrupts", "_released_paths"],
    ["_limits", "_processes", "_progress"],
    ["_symbolic.expressions"],
    ["_reading"],
    ["_recurrence"],
    ["_output"],
    ["_symbolic", "_modular", "_positivity"],
    ["_exact", "_floating"],
    ["_series", "_by_decimals"],
    ["_guessing"],
    ["_black_box", "_neville"],
    ["_poles"],
    ["_interpolation", "_drawing"],
]
LAYER_OF = {part: index for index, parts in enumerate(LAYERS) for part in parts}
# All that the rest of the package imports from _symbolic. No solver is among these files.
IN_AND_OUT = {"reading", "writing"}
KNOWS_OF_SYMBOLS = {
    "_reading.numbers": {"expressions.algebraic", "expressions.balls", "expressions.rounding", "expressions.syntax"},
    "_positivity.region": {"expressions.algebraic", "expressions.balls", "expressions.syntax"},
    "_positivity.bernstein": {"expressions.balls"},
    "_positivity.zeros": {"expressions.balls"},
    "_floating.forms.enclosure": {"expressions.balls"},
    "_floating.problem.callables": {"conversion", "expressions.syntax"},
    "_floating.problem.formulas": {"conversion", "expressions.balls", "expressions.rounding", "expressions.syntax"},
    "_floating.problem.running_error": {"expressions.rounding", "expressions.syntax"},
    "_poles": {"writing"},
    "_exact.module": IN_AND_OUT,
    "_exact.bases": IN_AND_OUT,
    "_exact.steps": {"writing"},
    "_exact.term_order": {"writing"},
    "_series.expansions": {"series.derivatives"},
    "_series.local": IN_AND_OUT | {"series.formulas"},
    "_series.truncated": {"conversion", "expressions.balls", "expressions.syntax"},
    "_guessing.guessing": IN_AND_OUT,
    "_neville.local.in_field": {"writing"},
    "_neville.local.interpolator": {"writing"},
    "_neville.local.scheme": {"reading"},
    "_neville.tableau": IN_AND_OUT,
    "_neville.vectors": IN_AND_OUT,
    "_interpolation": IN_AND_OUT,
    "_drawing": {"writing"},
}
WAY_OF_A_FIT = [
    *("problem", "forms", "fit", "numerics", "methods", "choice", "result"),
    *("pole_free", "sampling", "infinite_node", "approximation", "minimax", "stable"),
]
ROOT = Path(sage_fitz.__file__).parent


def imported_names(source, package):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("import_module", "__import__")):
            yield from (resolve_name(name.value, package) for name in node.args[:1] if isinstance(name, ast.Constant))


def part_of(name):
    """The part of a dotted name in the package. A subfolder that is listed in the layers is a part of its own."""
    steps = f"{name}.".split(".")[1:3]
    return ".".join(steps) if ".".join(steps) in LAYER_OF else steps[0]


def forbidden_imports(source, package, part):
    """A public name, or the package as a whole, stands above every layer."""
    targets = {part_of(name) for name in imported_names(source, package) if name.split(".")[0] == "sage_fitz"} - {part}
    return {target for target in targets if LAYER_OF.get(target, len(LAYERS)) >= LAYER_OF[part]}


def source_of(path):
    """Of a Cython file, just the imports."""
    lines = path.read_text().splitlines()
    if path.suffix == ".pyx":
        lines = [line.strip() for line in lines if line.split()[:1] in (["import"], ["from"]) and "import " in line]
    return "\n".join(lines).replace(" cimport ", " import ")


def modules():
    """The dotted name and the source of each file but the package's own ``__init__.py``."""
    paths = [path for path in ROOT.rglob("*.py*") if path.suffix in (".py", ".pyx") and path != ROOT / "__init__.py"]
    return [(".".join(path.relative_to(ROOT.parent).with_suffix("").parts), source_of(path)) for path in paths]


def test_imports_run_one_way():
    assert {part_of(name) for name, _ in modules()} == set(LAYER_OF)
    for name, source in modules():
        assert not forbidden_imports(source, name.rpartition(".")[0], part_of(name)), name


def test_a_fit_goes_one_way():
    """Within ``_floating``, an entry imports only from itself and from those before it."""
    prefix = "sage_fitz._floating."
    entries = {name.removeprefix(prefix).partition(".")[0] for name, _ in modules() if name.startswith(prefix)}
    assert entries - {"__init__"} == set(WAY_OF_A_FIT)
    for name, source in modules():
        if name.startswith(prefix) and name != f"{prefix}__init__":
            own, *imported = (
                WAY_OF_A_FIT.index(other.removeprefix(prefix).partition(".")[0])
                for other in (name, *imported_names(source, name.rpartition(".")[0]))
                if other.startswith(prefix)
            )
            assert max(imported, default=own) <= own, name


def test_no_code_asks_which_form_it_holds():
    def names(kind):
        return {kind.__name__}.union(*map(names, kind.__subclasses__()))

    kinds = names(Form) | names(PolynomialBasis)
    assert {"PoleResidueForm", "ArnoldiBasis"} < kinds
    for name, source in modules():
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "isinstance":
                assert not kinds & set(re.findall(r"\w+", ast.unparse(node.args[1]))), name


def test_no_two_classes_share_a_name():
    nodes = [node for _, source in modules() for node in ast.walk(ast.parse(source))]
    counts = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []


def test_few_files_know_of_symbols():
    prefix, found = "sage_fitz._symbolic.", {}
    for name, source in modules():
        for imported in imported_names(source, name.rpartition(".")[0]):
            if f"{imported}.".startswith(prefix) and not name.startswith(prefix):
                module = imported.removeprefix(prefix).rpartition(".")[0]
                found.setdefault(name.removeprefix("sage_fitz."), set()).add(module)
    assert found == KNOWS_OF_SYMBOLS


def test_only_the_questions_about_an_expression_lie_below_the_reader():
    assert not forbidden_imports(
        "from .._symbolic.expressions.syntax import operation", "sage_fitz._reading", "_reading"
    )
    assert forbidden_imports("from .._symbolic.constants import Constants", "sage_fitz._reading", "_reading")
    assert forbidden_imports("from ..atoms import Atom", "sage_fitz._symbolic.expressions", "_symbolic.expressions")


@pytest.mark.parametrize(
    "line",
    [
        "from .._floating.problem.scaling import Scaling",
        "from .. import _floating",
        "from .. import neville_eval",
        "import sage_fitz._floating.problem.scaling as scaling",
        "import sage_fitz",
        "from sage_fitz._series import pade",
        "def late():\n    from sage_fitz import _neville",
        "importlib.import_module('.._floating', __package__)",
        "__import__('sage_fitz._drawing')",
    ],
)
def test_every_form_of_import_is_seen(line):
    assert forbidden_imports(line, "sage_fitz._exact", "_exact")


def test_every_public_name_has_an_example():
    assert sorted(name for name in vars(sage_fitz) if not name.startswith("_")) == sorted(sage_fitz.__all__)
    for name in sage_fitz.__all__:
        exported = getattr(sage_fitz, name)
        members = vars(exported).items() if inspect.isclass(exported) else []
        for label, thing in [(name, exported), *members]:
            assert label.startswith("_") or "sage: " in thing.__doc__, f"{name}: {label}"
