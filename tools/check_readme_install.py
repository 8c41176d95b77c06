"""
Run the README's install command on the ``sage`` of the path, and try the package at that Sage's prompt.

The install must replace nothing, and may add only the package and the distributions that are named as arguments.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# Of two copies of a distribution, the first on the path is in use.
VERSIONS = "{d.name.lower().replace('-', '_'): d.version for d in reversed(list(distributions())) if d.name}"
USE = "[fitz.engine(), fitz.__file__, str(fitz.osculatory_rational_interpolation({0: 3, 1: 2, 3: 1}))]"


def at_the_prompt(expression, folder, before="from importlib.metadata import distributions"):
    """The value of an expression that is typed at Sage's prompt. Only a file tells it from the banner."""
    answer = folder / "answer.json"
    answer.unlink(missing_ok=True)
    line = f"{before}; import json, pathlib; pathlib.Path({str(answer)!r}).write_text(json.dumps({expression}))\n"
    done = subprocess.run(["sage"], input=line, cwd=folder, text=True, capture_output=True)
    assert answer.exists(), done.stdout + done.stderr
    return json.loads(answer.read_text())


(command,) = [line for line in (ROOT / "README.md").read_text().splitlines() if "pip install" in line]
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    # A copy, since builds that run side by side would share the checkout's build folder.
    shutil.copytree(ROOT, folder / "source", ignore=shutil.ignore_patterns(".*", "build", "*.so", "*.egg-info"))
    old = at_the_prompt(VERSIONS, folder)
    log = subprocess.run(command, shell=True, cwd=folder / "source", text=True, capture_output=True)
    assert "Successfully installed" in log.stdout, log.stdout + log.stderr
    shutil.rmtree(folder / "source")
    new = at_the_prompt(VERSIONS, folder)
    engine, path, interpolant = at_the_prompt(USE, folder, "import sage_fitz as fitz")

changed = {name for name in old.keys() | new.keys() if old.get(name) != new.get(name)} - {"sage_fitz"}
assert changed == set(sys.argv[1:]) - old.keys(), f"the install changed {changed}"
assert "-packages" in path and engine == "compiled", (path, engine)
assert interpolant == "(-x + 9)/(x + 3)", interpolant
print(f"ok: the README's command installs into {shutil.which('sage')}, with NumPy {new['numpy']}")
