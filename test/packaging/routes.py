"""Each way of installing the package, from a clean copy of the tree into a fresh environment."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]

# What ties a process to the environment that the tests run in. The ROS wheels set the last two.
_INHERITED = (
    "AMENT_PREFIX_PATH",
    "CMAKE_PREFIX_PATH",
    "PYTHONPATH",
    "LD_LIBRARY_PATH",
    "_ROS_WHEELS_BOOTSTRAP_COMPLETE",
)
_COLCON_TEST_TOOLS = ("psutil", "pytest-timeout", "ros-ament-cmake-pytest~=2.7.3")
_BUILD_AS_IF_ON_ARM = """
import platform
platform.machine = lambda: "aarch64"
from setuptools import build_meta
assert build_meta.get_requires_for_build_wheel() == []
build_meta.build_wheel("../dist")
"""


class Installation:
    """A virtual environment in `folder`, beside a copy of the source."""

    def __init__(self, folder):
        self.folder, self.source, self.venv = folder, folder / "source", folder / "venv"
        self.environment = {k: v for k, v in os.environ.items() if k not in _INHERITED}
        self.environment["PATH"] = f"{self.venv / 'bin'}{os.pathsep}{os.environ['PATH']}"
        self.setup = "true"  # What a user types in a new shell.
        listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
        for name in subprocess.check_output(listing, cwd=ROOT, text=True).split("\0"):
            if (ROOT / name).is_file():
                (self.source / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(ROOT / name, self.source / name)
        self.build(sys.executable, "-m", "venv", self.venv)

    def build(self, *command, cwd=None):
        """Run a step of the installation, yielding to any test that runs meanwhile."""
        done = self.run("nice", "-n", "19", *command, cwd=cwd)
        assert done.returncode == 0, f"{command}\n{done.stdout[-4000:]}\n{done.stderr[-4000:]}"

    def pip_install(self, *arguments):
        self.build("python", "-m", "pip", "install", "--no-compile", *arguments)

    def run(self, *command, cwd=None):
        return subprocess.run(
            ["bash", "-c", f'{self.setup} && exec "$@"', "bash", *map(str, command)],
            cwd=cwd or self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
        )


def wheel(site):
    site.build(
        sys.executable, "-m", "build", "--outdir", "dist", site.source
    )  # By way of an sdist.
    site.pip_install(*(site.folder / "dist").glob("*.whl"))


def git_url(site):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Everything"]):
        site.build("git", *identity, *command, cwd=site.source)
    site.pip_install(f"git+{site.source.as_uri()}")


def colcon(site):
    lists = [f"-r{path}" for path in (site.source / "requirements").glob("*.txt")]
    site.pip_install(*lists, "colcon-bash", "colcon-ros", *_COLCON_TEST_TOOLS)
    site.environment |= {"AMENT_PREFIX_PATH": str(site.venv), "CMAKE_PREFIX_PATH": str(site.venv)}
    site.build("colcon", "build", "--base-paths", site.source)
    site.build("colcon", "test", "--base-paths", site.source, "--ctest-args", "-R", "adapter")
    site.setup = f"source '{site.folder}/install/setup.bash'"


def without_ros(site):
    site.build(sys.executable, "-c", _BUILD_AS_IF_ON_ARM, cwd=site.source)
    site.pip_install(*(site.folder / "dist").glob("*.whl"))


ROUTES = {route.__name__: route for route in (without_ros, wheel, git_url, colcon)}


def install(route, folder):
    """Return the finished `Installation`. Its source is gone, so nothing can lean on that."""
    site = Installation(folder)
    ROUTES[route](site)
    shutil.rmtree(site.source)
    return site
