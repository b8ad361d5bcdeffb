"""The package's exception family. The command line turns these into exit codes."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import metadata

# These repeat requirements/base.txt and pyproject.toml, which a colcon build does not enforce.
LEAST_VERSIONS = {
    "numpy": "1.21",
    "scipy": "1.8",
    "ecos": "2.0.12",
    "osqp": "1.0",
    "clarabel": "0.9",
    "pyyaml": "5.4",
    "threadpoolctl": "3.1",
}
EXTRAS = {
    "plot": ("matplotlib",),
    "cluster": ("dask", "distributed"),
    "record": ("mcap", "rosbags"),
    "basilisk": ("bsk",),
}


class LcvxError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(LcvxError, ValueError):
    """An argument or a file cannot be used as given."""


class ScenarioError(InputError):
    """A scenario is invalid: says in which file, at which key, and how to mend it."""

    def __init__(self, key: str, problem: str, mend: str, file: str = "") -> None:
        super().__init__(key, problem, mend, file)
        self.key, self.problem, self.mend, self.file = key, problem, mend, file

    def __str__(self) -> str:
        place = "".join(f"{part}: " for part in (self.file, self.key) if part)
        return f"{place}{self.problem}. {self.mend}."


class MissingDependencyError(LcvxError):
    """A package is not installed, or is too old. The message says how to get it."""


@cache
def installed_version(package: str) -> str | None:
    """Return the version of a Python package without importing it, or None if it has no record."""
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def require_version(package: str, least: str | None = None) -> None:
    """Refuse a package older than `least`, which is by default its entry in `LEAST_VERSIONS`."""
    least, found = least or LEAST_VERSIONS[package], installed_version(package)
    if found is not None and _numbers(found) < _numbers(least):
        raise MissingDependencyError(
            f'{package} {found} is too old. Run: pip install "{package}>={least}"'
        )


@contextmanager
def needs_extra(extra: str, purpose: str) -> Iterator[None]:
    """Turn a failed import inside the block into an error that names the packages to install.

    It does not advise installing the extra, which after a colcon build would add a second ROS.
    """
    try:
        yield
    except ImportError as error:
        packages = EXTRAS.get(extra) or (error.name or extra,)
        missing = [name for name in packages if installed_version(name) is None]
        command = " ".join(missing or ["--upgrade", *packages])
        raise MissingDependencyError(
            f"{purpose} needs the packages of the [{extra}] extra ({error}). "
            f"Run: pip install {command}"
        ) from error


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)]
