#!/usr/bin/env bash
# Install from a wheel, an sdist and a git URL, with and without a compiler, and run the demo outside the checkout.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset SAGE_FITZ_REQUIRE_KERNEL

python="$root/.venv/bin/python"
git clone -q "$root" source
"$root/.venv-dev/bin/python" -m build --outdir dist source >build.log 2>&1 || { cat build.log; exit 1; }
"$python" "$root/examples/demo.py" >expected.txt

check() {
    local engine=$1 source=$2 target
    target=$(mktemp -d -p .)
    "$python" -m pip install -q --no-cache-dir --no-deps --target "$target" "$source"
    PYTHONPATH=$target "$python" "$root/examples/demo.py" | diff expected.txt -
    PYTHONPATH=$target "$python" -c "
import sage_fitz
assert sage_fitz.__file__.startswith('$scratch'), sage_fitz.__file__
assert sage_fitz.engine() == '$engine', sage_fitz.engine()"
    echo "ok: ${source##*/} gives the $engine engine"
}

# A passagemath that lacks NumPy and SciPy gets them from the README's command.
"$python" -m venv bare
bare/bin/pip install -q passagemath-singular passagemath-repl
PATH=$scratch/bare/bin:$PATH "$python" "$root/tools/check_readme_install.py" cloudpickle numpy scipy

CC=false check compiled dist/*.whl
for source in dist/*.tar.gz "git+file://$scratch/source"; do
    check compiled "$source"
    CC=false check python "$source"
done
