"""Load a function from a user's Python file."""

import importlib.util
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from afeflow._base.errors import SimulationError, suggest


def load_function(file: str, name: str) -> Callable[..., Any]:
    """Import `file`, with its folder on the path so that it finds its neighbours."""
    path = Path(file).absolute()
    sys.path.insert(0, str(path.parent))
    spec = importlib.util.spec_from_file_location(f"_user_{path.stem}", path)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    function: Callable[..., Any] | None = getattr(module, name, None)
    if not callable(function):
        known = [key for key, value in vars(module).items() if callable(value)]
        raise SimulationError(f'{path.name} has no function "{name}". {suggest(name, known)}')
    return function
