"""An entry of a result's `files`, which ties it to the bytes that it is about."""

import hashlib
from pathlib import Path


def recorded_file(role: str, path: Path | str, sha256: str | None = None) -> dict[str, str]:
    """The file is read now, unless its digest is known from an earlier reading."""
    if sha256 is None:
        with Path(path).open("rb") as stream:
            sha256 = hashlib.file_digest(stream, "sha256").hexdigest()
    # Without its folder, so that the same file gives the same result anywhere.
    return {"role": role, "name": Path(path).name, "sha256": sha256}
