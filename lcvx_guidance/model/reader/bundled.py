"""Find a scenario file by its path, or by the name of one that ships with the package."""

import os
from pathlib import Path

from lcvx_guidance.errors import ScenarioError
from lcvx_guidance.files import data_directory


def bundled_scenarios() -> dict[str, Path]:
    """Return the files of the bundled scenarios, by name."""
    return {path.stem: path for path in sorted((data_directory() / "config").glob("*.yaml"))}


def find_scenario(path_or_name: str | Path) -> Path:
    """Return the file at that path or, failing that, the bundled scenario of that name."""
    path = Path(os.path.expanduser(path_or_name))
    if os.path.exists(path) and not path.is_dir():
        return path
    bundled = bundled_scenarios()
    name = str(path_or_name).removesuffix(".yaml")
    if name in bundled:
        return bundled[name]
    problem = "this is a folder" if os.path.isdir(path) else "there is no such file"
    mend = f"Give the path of a scenario file, or one of the bundled names: {', '.join(bundled)}"
    raise ScenarioError("", problem, mend, str(path_or_name))
