"""Build the Cython kernels. Everything else about the package is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CORES = os.cpu_count() or 1
# Cython's code for memoryviews is most of a small module. This module holds one copy for all of them.
SHARED = "clkit_ext._shared"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
}


class BuildKernels(build_ext):
    """No flag may tie the build to this processor or change floating-point results."""

    def build_extension(self, extension: Extension) -> None:
        # MSVC's defaults already optimise, and never fuse a multiplication with an addition.
        if self.compiler.compiler_type != "msvc":
            level = "-O1" if extension.name == SHARED else "-O3"
            extension.extra_compile_args = [level, "-g0", "-ffp-contract=off"]
        place = f"{self.extensions.index(extension) + 1}/{len(self.extensions)}"
        print(f"Compiling kernel {place}: {extension.name}", flush=True)
        super().build_extension(extension)


def kernels() -> list[Extension]:
    sources = sorted(Path("clkit_ext").glob("*.pyx"))
    extensions = [Extension(f"clkit_ext.{source.stem}", [source.as_posix()]) for source in sources]
    print("Translating the kernels from Cython to C", flush=True)
    return cythonize(
        [Extension(SHARED, ["clkit_ext/_shared.c"]), *extensions],
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SHARED,
        nthreads=CORES,
        quiet=True,
    )


# Where processes are spawned, each of Cython's workers imports this file.
if __name__ == "__main__":
    setup(
        # The Makefile compiles in a step of its own, which shows progress and redoes only what has changed.
        ext_modules=[] if os.environ.get("CLKIT_SKIP_KERNELS") else kernels(),
        cmdclass={"build_ext": BuildKernels},
        options={"build_ext": {"parallel": CORES}},
    )
