"""Finds a package's commands or routers, so that adding one takes one new file."""

import importlib
import pkgutil
from typing import Any


def members_named(name: str, package: str) -> list[Any]:
    """Return the attribute `name` of each module in `package` that has it, by module name."""
    modules = (
        importlib.import_module(f"{package}.{module.name}")
        for module in pkgutil.iter_modules(importlib.import_module(package).__path__)
    )
    return [getattr(module, name) for module in modules if hasattr(module, name)]
