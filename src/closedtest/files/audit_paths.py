"""The public `audit`: the engine takes rows, and this lets `results` be the path of a file."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec

from closedtest.auditing import api, assertion
from closedtest.auditing.result import AuditResult
from closedtest.files.audit_cases import read_results_file
from closedtest.model.recorded_file import recorded_file

P = ParamSpec("P")


def _reading_paths(run: Callable[P, AuditResult]) -> Callable[P, AuditResult]:
    @wraps(run)
    def reading(*arguments: P.args, **options: P.kwargs) -> AuditResult:
        path: Any = options.get("results")
        if not isinstance(path, str | os.PathLike):
            return run(*arguments, **options)
        options["results"], table = read_results_file(Path(path))
        files = (recorded_file("results", table.source, table.sha256),)
        return replace(run(*arguments, **options), files=files)

    reading.__module__ = __name__  # so that pickle finds it
    return reading


audit = _reading_paths(api.audit)
assert_matches_closure = _reading_paths(assertion.assert_matches_closure)
