# shellcheck shell=bash
# The steps that build, demo and test-changed share. They run at the root of the checkout.

install_build_packages() {
  scripts/packages build-essential cmake librandom123-dev zlib1g-dev libcsv-dev libcjson-dev \
    pkg-config libopenblas-openmp-dev liblapacke-dev libsuitesparse-dev gnuplot-nox
  scripts/packages ninja-build ccache || echo "Going on without them: they only save time." >&2
}

# ccache fails every compilation if it cannot write its cache.
has_ccache() {
  local cache
  cache=$(ccache --get-config cache_dir 2>/dev/null) && mkdir -p "$cache" 2>/dev/null &&
    [[ -w $cache ]]
}

# configure FOLDER [CMAKE-ARGUMENT...]
# CMake takes the environment as a default, so a folder that has Makefiles keeps them.
configure() (
  if command -v ninja >/dev/null; then export CMAKE_GENERATOR=${CMAKE_GENERATOR:-Ninja}; fi
  if has_ccache; then
    export CMAKE_C_COMPILER_LAUNCHER=${CMAKE_C_COMPILER_LAUNCHER-ccache}
    export CMAKE_CXX_COMPILER_LAUNCHER=${CMAKE_CXX_COMPILER_LAUNCHER-ccache}
    export CMAKE_CUDA_COMPILER_LAUNCHER=${CMAKE_CUDA_COMPILER_LAUNCHER-ccache}
  fi
  cmake -S . -B "$1" --log-level=WARNING "${@:2}"
)

# compile FOLDER [--target TARGET...]
compile() { cmake --build "$1" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" "${@:2}"; }

# Whether scripts/demo chose the folder's options, rather than scripts/build or a person.
is_demo_build() { grep -qs '^BATCHOPT_DEMO:BOOL=ON' "$1/CMakeCache.txt"; }
