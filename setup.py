"""Build the optional kernel. The metadata are declared in pyproject.toml."""

import os
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNEL = Extension(
    "sage_fitz._recurrence.kernel.packed_tables",
    sources=["sage_fitz/_recurrence/kernel/packed_tables.pyx"],
    depends=sorted(glob("sage_fitz/_recurrence/kernel/*.h")),
    include_dirs=["sage_fitz/_recurrence/kernel"],
    extra_compile_args=["-O3", "-pthread"],
    extra_link_args=["-pthread"],
)

WORD_VECTORS = Extension(
    "sage_fitz._modular.sparse.word_vectors",
    sources=["sage_fitz/_modular/sparse/word_vectors.pyx"],
    depends=[*KERNEL.depends, "sage_fitz/_modular/sparse/word_vectors.h"],
    include_dirs=[*KERNEL.include_dirs, "sage_fitz/_modular/sparse"],
    extra_compile_args=["-O3"],
)

NEVILLE_TABLE = Extension(
    "sage_fitz._neville.local.compiled_table",
    sources=["sage_fitz/_neville/local/compiled_table.pyx"],
    depends=[*KERNEL.depends, "sage_fitz/_neville/local/double_rows.h"],
    include_dirs=[*KERNEL.include_dirs, "sage_fitz/_neville/local"],
    # C's own complex product calls a library for the sake of infinities.
    define_macros=[("CYTHON_CCOMPLEX", "0")],
    # Unfused products round as NumPy's do, so that both tables take the same pivots.
    extra_compile_args=["-O3", "-pthread", "-ffp-contract=off"],
    extra_link_args=["-pthread"],
)

extensions = cythonize([KERNEL, WORD_VECTORS, NEVILLE_TABLE], build_dir="build")
for extension in extensions:
    # Without a compiler the package still installs, and uses its NumPy tables.
    extension.optional = not os.environ.get("SAGE_FITZ_REQUIRE_KERNEL")

setup(ext_modules=extensions, license="GPL-2.0-or-later")
