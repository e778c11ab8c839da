"""Module names that users' stored files hold, and where each now is.

A saved model names its classes by module, and its `MLmodel` file names its loader. A module that
became a folder of the same name needs no entry, as long as the folder exports the class.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

MOVED = {
    "components.classifiers.linear_svm": "components.classifiers.svm.linear",
    "harness.saved_model": "harness.store.saved_model",
}


class _OldName(ModuleType):
    """Stands in for a module, which it imports only once something is asked of it."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # tools that look through all modules must not set off imports
            raise AttributeError(name)
        return getattr(import_module(MOVED[self.__name__]), name)


def keep_old_names() -> None:
    sys.modules.update({name: _OldName(name) for name in MOVED})
