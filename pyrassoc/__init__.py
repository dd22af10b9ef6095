"""Case-control genetic association tests: a drop-in for R's Rassoc and SNPassoc."""

import ast as _ast
import os as _os
from importlib import import_module as _import_module

__version__ = "0.2.0"


def _modules_by_name() -> dict[str, str]:
    with open(_os.path.join(_os.path.dirname(__file__), "__init__.pyi"), encoding="utf-8") as stub:
        imports = [x for x in _ast.parse(stub.read()).body if isinstance(x, _ast.ImportFrom)]
    return {alias.name: str(line.module) for line in imports for alias in line.names}


# Each name is loaded on first use: most need pandas, which is slow to import.
_MODULE_OF = _modules_by_name()
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> object:
    if name == "int":  # R's marker in formulas; in __all__ it would hide the builtin
        return _import_module("pyrassoc.variables.functions").FUNCTIONS["int"]
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'pyrassoc' has no attribute {name!r}")
    if _MODULE_OF[name] == __name__:  # a subpackage
        return _import_module(f"{__name__}.{name}")
    globals()[name] = getattr(_import_module(_MODULE_OF[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
