"""The package's own rules: the flow of imports, and an example for every public name."""

import ast
import inspect
from pathlib import Path

import sage_fitz

STAGES = ["_reading", "_conditions", "_recurrence", "_solving", "_results", "_questions"]
ROOT = Path(sage_fitz.__file__).parent


def test_no_import_runs_against_the_flow_of_data():
    paths = [path for path in ROOT.glob("*/*.py")] + list(ROOT.glob("_[a-z]*.py"))  # noqa: C416
    assert len(paths) > 40
    for path in paths:
        stage = STAGES.index(path.parent.name) if path.parent != ROOT else -1
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level and node.module:
                assert node.module.split(".")[0] not in STAGES[stage + 1 :], f"{path.name} imports {node.module}"


def test_every_public_name_has_an_example():
    assert sorted(name for name in vars(sage_fitz) if not name.startswith("_")) == sorted(sage_fitz.__all__)
    for name in sage_fitz.__all__:
        exported = getattr(sage_fitz, name)
        members = vars(exported).items() if inspect.isclass(exported) else []
        for label, thing in [(name, exported), *members]:
            assert label.startswith("_") or "sage: " in thing.__doc__, f"{name}: {label}"
