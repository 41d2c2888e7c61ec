"""Compiles every solver module that has a sibling .pxd, where there is a C compiler."""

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

sources = [pxd.with_suffix(".py") for pxd in sorted(Path("solver").rglob("*.pxd"))]
extensions = cythonize(
    [Extension(".".join(path.with_suffix("").parts[1:]), [path.as_posix()]) for path in sources],
    compiler_directives=DIRECTIVES,
    include_path=["solver"],
)
for extension in extensions:
    extension.optional = True  # cythonize() drops it

setup(
    ext_modules=extensions,
    package_dir={"patrolgame": "solver/patrolgame", "patrold": "service/patrold"},
)
