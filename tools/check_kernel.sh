#!/usr/bin/env bash
# Run the kernel's tests under AddressSanitizer and UBSan, and built with clang; run its threads under
# ThreadSanitizer, and its C on ARM.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
python="$root/.venv-dev/bin/python"
compiled=(tests/recurrence/test_{kernel,threads}.py tests/modular/sparse/test_word_vectors.py tests/neville/test_local_table.py)
export SAGE_FITZ_REQUIRE_KERNEL=1

build_copy() {
    mkdir "$scratch/$1"
    cd "$scratch/$1"
    cp -r "$root"/{sage_fitz,tests,setup.py,pyproject.toml,README.md} .
    find sage_fitz -name '*.so' -delete
    "$python" setup.py build_ext --inplace >build.log 2>&1 || { cat build.log; exit 1; }
}

CFLAGS="-g -fno-wrapv -fsanitize=address,undefined -fno-sanitize-recover=all" LDFLAGS="-fsanitize=address,undefined" \
    CC=gcc build_copy sanitized
# Python leaks at exit by design, and Sage's C++ libraries need libstdc++ loaded with the sanitizer.
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)" PYTHONMALLOC=malloc \
    ASAN_OPTIONS=detect_leaks=0 "$python" -m pytest -q -s "${compiled[@]}" tests/exact/modular/test_rationals.py -k "not python"

CC=clang LDSHARED="clang -shared" build_copy clang
"$python" -m pytest -q --brief "${compiled[@]}"

kernel="$root/sage_fitz/_recurrence/kernel"
gcc -O2 -g -fsanitize=thread -pthread -I "$kernel" "$root/tools/check_threads.c" -o check_threads
# ThreadSanitizer cannot place its memory under the widest address randomisation.
fixed_addresses=$(setarch -R true 2>/dev/null && echo "setarch -R" || true)
timeout 300 $fixed_addresses ./check_threads

if [ "$(uname -m)" = x86_64 ]; then
    for check in check_rows check_threads; do
        aarch64-linux-gnu-gcc -O3 -static -pthread -I "$kernel" "$root/tools/$check.c" -o "$check"
        timeout 300 qemu-aarch64 "./$check"
    done
fi
