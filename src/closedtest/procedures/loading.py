"""A user's function, named as FILE.py:FUNC or MODULE:FUNC."""

import importlib
import importlib.util
import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any

from closedtest.model.errors import InputError, quoted

_PACKAGE = Path(__file__).parent.parent


def load_function(spec: str) -> Callable[..., Any]:
    """Import the function. This runs the user's module, as any import does."""
    source, _, name = spec.rpartition(":")
    if not source or not name:
        raise InputError(f"{quoted(spec, 200)}: expected FILE.py:FUNCTION or MODULE:FUNCTION.")
    is_file = source.endswith(".py")
    if is_file and not Path(source).is_file():
        raise InputError(f"{source}: no such file.")
    # As with `python FILE.py` and `python -m MODULE`, its neighbours can be imported.
    folder = str(Path(source).resolve().parent if is_file else Path.cwd())
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        with redirect_stdout(sys.stderr):
            module = _run(Path(source)) if is_file else importlib.import_module(source)
    except (Exception, SystemExit) as error:
        raise InputError(f"{source} could not be imported: {described(error)}") from error
    function = reduce(lambda owner, part: getattr(owner, part, None), name.split("."), module)  # type: ignore[arg-type, return-value]
    if not callable(function):
        raise InputError(f"{source} has no function {quoted(name)}.")
    return function


def loaded_from(spec: str) -> str | None:
    """The file that `load_function` has read for this name, if there is one."""
    source = spec.rpartition(":")[0]
    return source if source.endswith(".py") else getattr(sys.modules.get(source), "__file__", None)


def _run(path: Path) -> ModuleType:
    name = f"_closedtest_user_{path.stem}"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    # Compiled afresh: cached bytecode can miss an edit made within the same second.
    exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    return module


def described(error: BaseException) -> str:
    """An exception in one line, with the last line of the user's own code that it passed."""
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith(("<frozen", str(_PACKAGE), sys.base_prefix + "/lib"))
        and "site-packages" not in frame.filename
    ]
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"
