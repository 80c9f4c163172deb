"""Output files, written whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from closedtest.model.errors import InputError


def check_writable(path: Path, *inputs: Path | None) -> None:
    """Refuse, before a long run, a path that cannot be written or that is one of the inputs."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    if path.suffix.lower() in (".xlsx", ".xls", ".pdf", ".docx"):
        raise InputError(f"{path}: closedtest writes no {path.suffix} files. Use another ending.")
    if not path.resolve().parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist.")
    if any(other is not None and other.resolve() == path.resolve() for other in inputs):
        raise InputError(f"{path} is already used by this run. Write to another file.")


@contextmanager
def atomic_output(path: Path, *, binary: bool = False) -> Iterator[IO[Any]]:
    """A stream whose content replaces `path` only if the block ends without an error."""
    check_writable(path)
    options: dict[str, Any] = {} if binary else {"encoding": "utf-8", "newline": ""}
    mode = "wb" if binary else "w"
    target = path.resolve()
    draft = target.with_name(f".{target.name[:80]}.{secrets.token_hex(4)}.part")
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            with path.open(mode, **options) as stream:
                yield stream
            return
        try:
            with draft.open(mode, **options) as stream:
                yield stream
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path} could not be written: {error.strerror}.") from error
