"""Compiles every solver module that has a sibling .pxd, where there is a C compiler."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,  # annotations are for mypy; the C types are in the .pxd
    "infer_types": True,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
}

SHARED = "patrolgame._runtime"  # Cython's own support code, compiled once for all modules
FLAGS = [] if os.name == "nt" else ["-g0"]

sources = [pxd.with_suffix(".py") for pxd in sorted(Path("solver").rglob("*.pxd"))]
modules = {".".join(path.with_suffix("").parts[1:]): path.as_posix() for path in sources}
modules[SHARED] = "solver/patrolgame/_runtime.c"
extensions = cythonize(
    [Extension(name, [source], extra_compile_args=FLAGS) for name, source in modules.items()],
    compiler_directives=DIRECTIVES,
    include_path=["solver"],
    shared_utility_qualified_name=SHARED,
    quiet=True,
)
for extension in extensions:
    extension.optional = True  # cythonize() drops it

setup(
    ext_modules=extensions,
    options={"build_ext": {"parallel": os.cpu_count()}},
    package_dir={"patrolgame": "solver/patrolgame", "patrold": "service/patrold"},
)
