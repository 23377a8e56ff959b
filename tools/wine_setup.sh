#!/usr/bin/env bash
# Install Windows's Python and this project under Wine, in the folder given.
# Needs micromamba, and Debian's wine, wine64 and gcc-mingw-w64-x86-64-win32.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "$1"
folder=$(cd "$1" && pwd)

for program in micromamba wine x86_64-w64-mingw32-gcc; do
    command -v $program >/dev/null || {
        echo "$program is missing. Install micromamba, and Debian's packages wine, wine64 and" \
            "gcc-mingw-w64-x86-64-win32." >&2
        exit 2
    }
done

# Python 3.12 calls a function that Wine 8 lacks.
if [ ! -f "$folder/python/python.exe" ]; then
    micromamba create -q -y -p "$folder/python" --platform win-64 -c conda-forge python=3.11
    rm -rf "${folder:?}/python/lib"  # laid out for Linux, and Windows takes it for Lib
fi

# pydantic needs this function, which Wine 8 lacks.
x86_64-w64-mingw32-gcc -shared -o "$folder/python/bcryptprimitives.dll" -x c - -ladvapi32 <<'C'
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) {
    return SystemFunction036(data, size);
}
C

# `run WORDS` runs Windows's Python. Wine's own C runtime lacks functions that numpy calls, and
# Python cannot start there with a plain file as a standard stream.
cat >"$folder/run" <<'RUN'
#!/usr/bin/env bash
set -o pipefail
folder=$(cd "$(dirname "$0")" && pwd)
export WINEPREFIX=$folder/prefix WINEDEBUG=-all LC_ALL=C.UTF-8
export WINEDLLOVERRIDES="ucrtbase=n,b;winedbg.exe,mscoree,mshtml,winemenubuilder.exe=d"
export WINEPATH="Z:$folder/python;Z:$folder/python/Library/bin;Z:$folder/python/Scripts"
export GEOCONTOUR_CACHE_DIR=Z:$folder/cache
unset PYTHONPATH DISPLAY GEOCONTOUR_NO_SKIPS
[ -d "$WINEPREFIX" ] || wine winecfg -v win10
: | wine "$folder/python/python.exe" "$@" 2>&1 | cat
RUN
chmod +x "$folder/run"

# uv chooses the wheels as Windows would. The project is then installed by Windows's own pip.
"$root/.venv/bin/uv" pip install -q --python "$root/.venv/bin/python" --link-mode copy \
    --python-platform x86_64-pc-windows-msvc --python-version 3.11 --only-binary :all: \
    --target "$folder/python/Lib/site-packages" \
    --requirements "$root/pyproject.toml" --extra cluster \
    editables hatchling ipykernel nbclient pip pytest trustme
"$folder/run" -m pip install -q --no-index --no-deps --no-build-isolation --editable "Z:$root"
