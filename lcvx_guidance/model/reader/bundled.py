"""Find a scenario file by its path, or by the name of one that ships with the package."""

import os
from pathlib import Path

from lcvx_guidance.errors import ScenarioError

_PACKAGE = Path(__file__).parents[2]


def bundled_scenarios() -> dict[str, Path]:
    """Return the files of the bundled scenarios, by name."""
    # Inside the package, beside it in a checkout, or under the prefix that it is installed in.
    folders = [_PACKAGE / "config", _PACKAGE.resolve().parent / "config"]
    folders += [prefix / "share" / _PACKAGE.name / "config" for prefix in _PACKAGE.parents]
    for folder in folders:
        if (folder / "station.yaml").is_file():
            return {path.stem: path for path in sorted(folder.glob("*.yaml"))}
    return {}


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
