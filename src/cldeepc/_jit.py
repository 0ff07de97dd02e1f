"""Compiled kernels, loaded on first use so that `import cldeepc` does not import Numba."""

import importlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_MODULES: set[str] = set()


class LazyKernels:
    """Stands in for a module of kernels. After the first use, a lookup costs nothing extra."""

    def __init__(self, module: str) -> None:
        self._module = module
        _MODULES.add(module)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        self.__dict__[name] = getattr(importlib.import_module(self._module), name)
        return self.__dict__[name]


def load_kernels() -> None:
    """Compile every kernel, or read it from the cache, so that no `act` has to."""
    for module in _MODULES:
        importlib.import_module(module)


def kernel(signature: str, *, exact: bool = False) -> Callable[[Function], Function]:
    """Compile a function now. Unless it is `exact`, its sums may be reordered for speed.

    In `signature`, `vec`, `mat`, `cube` and `ints` are contiguous arrays, and `any1` and
    `any2` are the caller's arrays, which may be strided or read-only.
    """
    import numba

    types = numba.types
    names = {
        "int": types.int64,
        "float": types.float64,
        "bool": types.boolean,
        "ints": types.int64[::1],
        "vec": types.float64[::1],
        "mat": types.float64[:, ::1],
        "cube": types.float64[:, :, ::1],
        "any1": types.Array(types.float64, 1, "A", readonly=True, aligned=False),
        "any2": types.Array(types.float64, 2, "A", readonly=True, aligned=False),
    }
    arguments = [tuple(names[name] for name in signature.split())]
    options = {
        "_nrt": False,
        "no_cfunc_wrapper": True,
        "error_model": "numpy",
        "fastmath": False if exact else {"reassoc", "contract"},
    }

    def compile_function(function: Function) -> Function:
        try:
            compiled = numba.njit(arguments, cache=True, **options)(function)
        except (RuntimeError, OSError):  # nowhere to keep a cache
            compiled = numba.njit(arguments, **options)(function)
        return cast(Function, compiled)

    return compile_function
