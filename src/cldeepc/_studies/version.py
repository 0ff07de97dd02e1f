"""A name for the code that decides a run's outcome."""

import functools
import hashlib
from importlib import metadata
from pathlib import Path

import cldeepc_envs

_DEPENDENCIES = ("daqp", "gymnasium", "numba", "numpy", "scipy")
#: These choose, spread and present runs. Editing a figure or a grid keeps the finished runs valid.
_PRESENTATION = (
    "_cli/",
    "_studies/catalog.py",
    "_studies/conduct.py",
    "_studies/figures/",
    "_studies/main.py",
    "_studies/tables.py",
    "_studies/workers.py",
)


@functools.cache
def code_version() -> str:
    """A digest of both packages' source, and of the versions of their numerical dependencies.

    A release number would not do: it stays the same while a checkout is edited.
    """
    digest = hashlib.sha256(repr([metadata.version(name) for name in _DEPENDENCIES]).encode())
    for package in (Path(__file__).parents[1], Path(cldeepc_envs.__file__).parent):
        for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
            if not name.startswith(_PRESENTATION) and (package / name).is_file():
                source = (package / name).read_bytes().replace(b"\r\n", b"\n")
                digest.update(name.encode() + hashlib.sha256(source).digest())
    return digest.hexdigest()[:16]
