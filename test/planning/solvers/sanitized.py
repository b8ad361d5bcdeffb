"""Run the core's tests on another build of it: `make sanitize` passes an instrumented one."""

import importlib.util
import sys
from pathlib import Path

import pytest

NAME = "lcvx_guidance.planning.solvers._core"

if __name__ == "__main__":
    sys.modules[NAME] = importlib.util.module_from_spec(
        importlib.util.spec_from_file_location(NAME, sys.argv[1])
    )
    from lcvx_guidance.planning.solvers import simplex

    assert Path(simplex._core.__file__).samefile(sys.argv[1])
    # Without -s, a sanitizer's report would die with the process.
    sys.exit(pytest.main(["-qs", *map(str, Path(__file__).parent.glob("test_core*.py"))]))
