"""After an install beside a system Sage, that Sage and its NumPy are still the ones in use."""

import sys
from importlib import metadata

import numpy

import sage_fitz
from sage_fitz._sage import namespace

added = [name for d in metadata.distributions() if (name := d.metadata["Name"] or "").startswith("passagemath")]
assert not added, f"the install pulled in {added}"
assert namespace.__name__ == "sage.all"
assert not numpy.__file__.startswith(sys.prefix), f"NumPy was replaced by {numpy.__file__}"
assert sage_fitz.__file__.startswith(sys.prefix), f"{sage_fitz.__file__} is not the installed copy"
print(f"sage_fitz runs on the system's Sage, with its NumPy {numpy.__version__}")
