"""Say which extra to install when an optional import fails."""

from collections.abc import Iterator
from contextlib import contextmanager

from lcvx_guidance.errors import MissingDependencyError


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
