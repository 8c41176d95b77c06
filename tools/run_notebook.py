"""Execute the tutorial notebook in the Sage kernel of this Python, which need not be registered with Jupyter."""

import sys
from pathlib import Path

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from nbclient import NotebookClient


class ThisSage(KernelSpecManager):
    def get_kernel_spec(self, name):
        return KernelSpec(argv=[sys.executable, "-m", "sage.repl.ipython_kernel", "-f", "{connection_file}"])


notebook = nbformat.read(Path(__file__).parent.parent / "doc" / "tutorial.ipynb", as_version=4)
NotebookClient(notebook, km=AsyncKernelManager(kernel_spec_manager=ThisSage()), timeout=300).execute(cleanup_kc=True)
pictures = sum("image/png" in out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", []))
assert pictures == 3, f"the notebook drew {pictures} pictures"
print("ok: the notebook runs")
