"""What runs in the forked process: load the user's function, and answer one call at a time."""

import faulthandler
import gc
import inspect
import json
import math
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Set
from contextlib import suppress
from decimal import Decimal
from numbers import Rational, Real
from pathlib import Path
from typing import Any

import numpy as np

from closedtest.auditing.answer import Reply, failed, named_role, unnamed_table
from closedtest.auditing.candidates.process import ending
from closedtest.auditing.kinds import Kind
from closedtest.model.display import ratio
from closedtest.model.errors import InputError, quoted
from closedtest.model.numbers import fraction
from closedtest.procedures.loading import described, load_function, loaded_from
from closedtest.procedures.signature import Fitted, fit_signature

_LONGEST_ANSWER = 1000


def serve(function: Callable[..., Any] | str, requests: int, replies: int) -> None:
    """Calls are made in a further fork, so a crash or a fresh start costs no second import."""
    import resource

    def reply(content: Reply) -> None:
        with suppress(ValueError):  # the code may have closed it
            sys.stdout.flush()
        os.write(replies, json.dumps(content).encode() + b"\n")

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    faulthandler.disable()
    warnings.simplefilter("ignore")
    try:
        fitted = fit_signature(load_function(function) if isinstance(function, str) else function)
    except InputError as error:
        return reply({"refusal": str(error)})
    reply(
        {
            "positional": fitted.positional,
            "keywords": fitted.keywords,
            "graph": _needs_graph(fitted),
            "neighbours": isinstance(function, str) and _imports_neighbours(function),
            "paths": _paths(function),
        }
    )
    gc.freeze()  # statsmodels collects garbage on every call, which is slow in a large heap
    while True:
        if pid := os.fork():
            status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
            reply(failed(Kind.EXITS, ending(status)))
            continue
        for line in open(requests, closefd=False):  # noqa: SIM115
            if line == "forget\n":
                os._exit(0)
            reply(_call(fitted, json.loads(line)))
        os.killpg(0, signal.SIGKILL)  # the audit is gone


def _paths(function: Callable[..., Any] | str) -> list[str]:
    """A function that was handed over has none: its file may have changed since it was loaded."""
    path = loaded_from(function) if isinstance(function, str) else None
    return [path] if path else []


def _imports_neighbours(spec: str) -> bool:
    """Whether the file has imported a module or a package from its own folder."""
    folder = Path(spec.rpartition(":")[0]).resolve().parent
    names = [name for name in sys.modules if name.isidentifier()]
    return any((folder / name).is_dir() or (folder / f"{name}.py").is_file() for name in names)


def _needs_graph(fitted: Fitted) -> bool:
    if "transitions" not in fitted.takes:
        return False
    parameters = inspect.signature(fitted.function).parameters.values()
    return any(x.name.lower() == "transitions" and x.default is x.empty for x in parameters)


def _call(fitted: Fitted, request: dict[str, Any]) -> Reply:
    convert: Callable[[Any], Any] = np.array if request.pop("arrays") else _copy
    alpha = request.pop("alpha")
    given = {name: convert(values) for name, values in request.items()}
    streams = sys.stdout, sys.stderr
    try:
        result = fitted(**given, alpha=alpha)
        reply = _reply(result)
    except SystemExit as error:
        return failed(Kind.EXITS, described(error)[:500])
    except BaseException as error:
        return failed(Kind.RAISES, described(error)[:500])
    finally:
        sys.stdout, sys.stderr = streams
    changed = [name for name in given if not _same(given[name], request[name])]
    parts = result if isinstance(result, tuple) else (result,)
    arrays = any(isinstance(part, np.ndarray) for part in parts)
    return {**reply, "changed": ", ".join(changed), "arrays": arrays}


def _copy(values: list[Any]) -> list[Any]:
    return [list(value) if isinstance(value, list) else value for value in values]


def _same(now: Any, before: Any) -> bool:
    """Scaling weights that already sum to 1 moves a last bit, and is no change."""
    try:
        if isinstance(before, list):
            return len(now) == len(before) and all(map(_same, now, before))
        return math.isclose(now, before, rel_tol=1e-14)
    except TypeError:
        return False


def _reply(result: Any) -> Reply:
    """Adjusted p-values, decisions, or both: in a tuple, or by name."""
    if named := _named(result):
        return named
    if _is_table(result) and (names := list(map(str, result))):
        return unnamed_table(names)
    if isinstance(result, Real | np.bool_):
        return {"columns": [_cells(result)]}
    if not _is_column(result) or isinstance(result, Mapping | Set):
        return failed(Kind.UNREADABLE, f"it returned {quoted(repr(result), 60)}")
    items = _items(result)
    return {"columns": [_cells(item) for item in items if _is_column(item)][:4] or [_cells(items)]}


def _is_table(result: Any) -> bool:
    return isinstance(result, Mapping) or hasattr(result, "columns")


def _named(result: Any) -> dict[str, Any]:
    if _is_table(result):
        fields = {str(name): result[name] for name in result}
    elif type(result) in (list, tuple, np.ndarray):
        return {}
    else:
        names = [name for name in dir(result) if named_role(name) and not name.startswith("_")]
        fields = {name: getattr(result, name) for name in names}
    named: dict[str, Any] = {}
    for name in sorted(fields, key=len):
        if (role := named_role(name)) and _is_column(fields[name]):
            named.setdefault(role, _cells(fields[name]))
    return named


def _is_column(value: Any) -> bool:
    iterable = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return iterable and getattr(value, "ndim", 1) > 0


def _items(values: Iterable[Any]) -> list[Any]:
    return [value for value, _ in zip(values, range(_LONGEST_ANSWER), strict=False)]


def _cells(column: Any) -> list[Any]:
    return [_cell(value) for value in (_items(column) if _is_column(column) else [column])]


def _cell(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Rational):
        return int(value.numerator) if value.denominator == 1 else ratio(fraction(value))
    if isinstance(value, Decimal):
        return str(value)
    return float(value) if isinstance(value, Real) else None
