"""Find the files that ship with the package, and write output files atomically."""

import os
import secrets
import shutil
from pathlib import Path

from lcvx_guidance.errors import InputError, MissingDependencyError


def data_directory() -> Path:
    """Return the folder that holds config/ and launch/: the checkout, or the installed share."""
    root = Path(__file__).resolve().parents[1]
    shares = (prefix / "share" / "lcvx_guidance" for prefix in (root, *root.parents))
    for folder in (root, *shares):
        if (folder / "config" / "station.yaml").is_file():
            return folder
    raise MissingDependencyError("share/lcvx_guidance is not installed. Reinstall the package.")


def write_atomically(path: str | Path, content: str | bytes) -> None:
    """Write a file so that a reader sees the old content or the new, never a part.

    Missing folders are made, and text is written as UTF-8.

    Raises:
        InputError: The file cannot be written. What was there before is untouched.
    """
    data = content.encode() if isinstance(content, str) else content
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(data)  # A pipe or a device must be fed, not replaced.
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def _replace(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".lcvx-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
