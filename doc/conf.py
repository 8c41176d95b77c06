"""Sphinx settings. The pictures are made by running the examples that stand above them in the manual."""

import re
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import sage_fitz

HERE = Path(__file__).parent
# What only the doctester needs: its tags, and the line that stands for a picture.
FOR_THE_DOCTESTER = re.compile(
    r" +# (optional - |abs tol |rel tol |random$).*|\nGraphics (object consisting|Array).*", re.M
)
AN_ERROR_SHOWN = re.compile(r"sage: .*\n *Traceback")

project = "sage_fitz"
author = "The sage_fitz developers"
release = sage_fitz.__version__
html_show_copyright = False

extensions = ["sphinx.ext.autodoc", "sphinx.ext.mathjax", "sphinx-mathjax-offline"]
exclude_patterns = ["_build"]
# Some works are cited by the private modules alone, which the manual does not show.
suppress_warnings = ["ref.citation"]
default_role = "math"
highlight_language = "sage"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
html_theme = "furo"
html_title = f"sage_fitz {release}"
html_static_path, html_css_files = ["_static"], ["wrap.css"]


def prompt_names():
    """What a Sage prompt offers. A partial passagemath has a module for each of its parts."""
    names = {}
    for part in ("__sagemath_singular", "__sagemath_symbolics", "__sagemath_plot", ""):
        with suppress(ModuleNotFoundError):
            names.update(vars(import_module(f"sage.all{part}")))
    return names


def make_pictures(_):
    from sage.repl.preparse import preparse

    (HERE / "generated").mkdir(exist_ok=True)
    for page in HERE.rglob("*.rst"):
        names, last = prompt_names(), None
        text = AN_ERROR_SHOWN.sub("", page.read_text().replace("\n    ....: ", "\0"))
        # Nothing after the last picture needs to run.
        for line in map(str.strip, text[: text.rfind(".png") + 4].splitlines()):
            if line.startswith("sage: "):
                last = preparse(line.removeprefix("sage: ").replace("\0", "\n"))
                exec(last, names)
            elif line.startswith(".. image:: "):
                size = (11, 4) if last.startswith("graphics_array") else 6
                eval(last, names).save(str(page.parent / line.removeprefix(".. image:: ")), dpi=130, figsize=size)


def hide_tags(_, doctree):
    from docutils.nodes import Text, literal_block

    for block in doctree.findall(literal_block):
        block.rawsource = FOR_THE_DOCTESTER.sub("", block.astext())
        block[:] = [Text(block.rawsource)]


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
    app.connect("doctree-read", hide_tags)
