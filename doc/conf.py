"""Sphinx settings. The pictures are made by running the examples that stand above them in the manual."""

import sys
from pathlib import Path

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent / "tests"))

import doctest_environment  # noqa: E402

import sage_fitz  # noqa: E402

project = "sage_fitz"
author = "The sage_fitz developers"
release = sage_fitz.__version__
html_show_copyright = False

extensions = ["sphinx.ext.autodoc", "sphinx.ext.mathjax"]
exclude_patterns = ["_build"]
default_role = "math"
highlight_language = "sage"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
html_theme = "furo"
html_title = f"sage_fitz {release}"


def make_pictures(_):
    from sage.repl.preparse import preparse

    (HERE / "generated").mkdir(exist_ok=True)
    names, last = dict(vars(doctest_environment)), None
    for line in map(str.strip, (HERE / "pictures.rst").read_text().splitlines()):
        if line.startswith("sage: "):
            last = preparse(line.removeprefix("sage: "))
            exec(last, names)
        elif line.startswith(".. image:: "):
            eval(last, names).save(str(HERE / line.removeprefix(".. image:: ")), dpi=130, figsize=6)


def setup(app):
    from pygments.lexer import RegexLexer, bygroups, using
    from pygments.lexers.python import PythonLexer
    from pygments.token import Generic, Text

    class SageSession(RegexLexer):
        tokens = {  # noqa: RUF012
            "root": [
                (r"^(sage: |\.\.\.\.: )(.*)(\n)", bygroups(Generic.Prompt, using(PythonLexer), Text)),
                (r".*\n", Generic.Output),
            ]
        }

    app.add_lexer("sage", SageSession)
    app.connect("builder-inited", make_pictures)
