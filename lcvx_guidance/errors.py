"""The package's exception family. The command line turns these into exit codes."""

from collections.abc import Iterator
from contextlib import contextmanager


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
    """An optional part is not installed. The message says how to get it."""


@contextmanager
def needs_extra(extra: str, purpose: str) -> Iterator[None]:
    """Turn a failed import inside the block into an error that names the extra."""
    try:
        yield
    except ImportError as error:
        raise MissingDependencyError(
            f"{purpose} needs the {extra} extra ({error}). "
            f'In the checkout, run: pip install ".[{extra}]"'
        ) from error
