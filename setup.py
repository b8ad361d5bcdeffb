"""The pip build: the solver core and, where the ROS wheels exist, colcon's own CMakeLists.txt.

Elsewhere, or with LCVX_WITHOUT_ROS=1, it makes a package of the planner and offline tools.
"""

import importlib.util
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGE = "lcvx_guidance"
ROOT = Path(__file__).resolve().parent
DATA_FOLDERS = ("config", "gazebo", "launch", "rviz")
GENERATED_PACKAGES = ("action", "msg")

WITH_ROS = (
    os.environ.get("LCVX_WITHOUT_ROS", "0") in ("", "0")
    and (sys.platform, platform.machine(), platform.libc_ver()[0]) == ("linux", "x86_64", "glibc")
    and sys.implementation.name == "cpython"
    and sys.version_info < (3, 15)
)


def sourced_ros() -> str:
    """Return the name or the place of a ROS that this shell has sourced, or ""."""
    prefixes = map(Path, filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)))
    marker = "share/ament_index/resource_index/packages/rclpy"
    # A virtual environment's ROS is the wheels themselves.
    found = (p for p in prefixes if (p / marker).exists() and not (p / "pyvenv.cfg").exists())
    return os.environ.get("ROS_DISTRO") or str(next(found, ""))


def requirements(name: str) -> list[str]:
    """Return the lines of a file in requirements/, without its comments."""
    lines = (ROOT / "requirements" / f"{name}.txt").read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def data_files(root: Path, folder: str, destination: str) -> list[tuple[str, list[str]]]:
    """Return the entries that install root/folder as <prefix>/destination/folder."""
    files = [path for path in sorted((root / folder).rglob("*")) if path.is_file()]
    return [
        (str(destination / path.parent.relative_to(root)), [os.path.relpath(path, ROOT)])
        for path in files
        if "__pycache__" not in path.parts
    ]


def core_files(pattern: str) -> list[str]:
    """Return the solver core's files, by the relative paths that setuptools wants."""
    return sorted(path.relative_to(ROOT).as_posix() for path in (ROOT / "core").rglob(pattern))


CORE = Extension(
    f"{PACKAGE}.planning.solvers._core",
    core_files("*.c"),
    depends=core_files("*.h"),
    extra_compile_args=[] if os.name == "nt" else (ROOT / "core" / "flags").read_text().split(),
    optional=True,  # With no compiler, the planner warns and uses ECOS.
)


class BuildInterfaces(build_ext):
    """Also generates the messages and the action, and installs them as colcon would."""

    def run(self) -> None:
        """Build into a staging prefix, then hand its files to setuptools."""
        super().run()
        stage = self._run_cmake()
        generated = next(stage.glob(f"**/*-packages/{PACKAGE}"))
        package = (ROOT if self.editable_mode else Path(self.build_lib)) / PACKAGE
        for name in GENERATED_PACKAGES:
            shutil.rmtree(package / name, ignore_errors=True)
            shutil.copytree(generated / name, package / name, ignore=shutil.ignore_patterns("*.c"))
        for extension in generated.glob("*.so"):
            (package / extension.name).unlink(missing_ok=True)  # A running node may have it open.
            shutil.copy2(extension, package)

        # ROS opens the type support libraries by bare name, so they belong in <prefix>/lib.
        libraries = [str(path) for path in stage.glob("lib/*.so")]
        self.distribution.data_files = [
            ("lib", libraries),
            *data_files(stage, f"lib/{PACKAGE}", ""),
            *data_files(stage, "include", ""),
            *data_files(stage, "share", ""),
        ]
        if self.editable_mode:  # setuptools skips data files in an editable install.
            self.run_command("install_data")

    def _run_cmake(self) -> Path:
        work = Path(self.build_temp).resolve()
        shutil.rmtree(work, ignore_errors=True)  # Its cache names an earlier build environment.
        build, stage = work / "cmake", work / "stage"
        # <prefix>/lib/python3.x/site-packages/ament_package/__init__.py. Under pip's build
        # isolation, that prefix is not sys.prefix.
        prefix = str(Path(importlib.util.find_spec("ament_package").origin).parents[4])
        environment = {**os.environ, "AMENT_PREFIX_PATH": prefix, "CMAKE_PREFIX_PATH": prefix}
        options = [f"-DCMAKE_INSTALL_PREFIX={stage}", f"-DPython3_EXECUTABLE={sys.executable}"]
        options += ["-DBUILD_TESTING=OFF", "-DLCVX_BUILD_CORE=OFF"]
        for command in (
            ["cmake", "-S", ROOT, "-B", build, "-GNinja", *options],
            ["cmake", "--build", build, "--target", "install"],
        ):
            subprocess.run(command, env=environment, check=True)
        return stage


if WITH_ROS and sourced_ros():
    sys.exit(
        f"This shell has sourced ROS ({sourced_ros()}), and pip would put ROS 2 Kilted's wheels "
        "over it. Build with colcon instead, or use a shell without ROS, or set LCVX_WITHOUT_ROS=1 "
        "for the offline tools alone. See docs/install.md."
    )
if WITH_ROS:
    route = {
        "setup_requires": requirements("ros-build"),
        "install_requires": requirements("base") + requirements("ros"),
        "cmdclass": {"build_ext": BuildInterfaces},
    }
else:
    route = {"install_requires": requirements("base")}

setup(
    version=ElementTree.parse(ROOT / "package.xml").findtext("version"),
    ext_modules=[CORE],
    data_files=[
        entry for folder in DATA_FOLDERS for entry in data_files(ROOT, folder, f"share/{PACKAGE}")
    ],
    **route,
)
