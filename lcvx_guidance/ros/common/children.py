"""Start and end the processes of a run, and keep that run to itself."""

import atexit
import os
import random
import socket
import subprocess
import sys
from pathlib import Path
from typing import Any

from lcvx_guidance.errors import LcvxError

# Above the low numbers that people pick, and with ports below Linux's ephemeral range.
_PRIVATE_DOMAINS = range(50, 101)
# DDS gives the first participant of domain d the UDP port 7410 + 250 d.
_FIRST_PORT, _PORTS_PER_DOMAIN = 7410, 250
_CLAIM_OFFSET = 239  # to the domain's last port, which only its 120th participant would take
_GRACE = 10.0  # [s]
_claims: list[socket.socket] = []


def start_module(module: str, *arguments: str, **options: Any) -> "subprocess.Popen[bytes]":
    """Start `python -m module`, with the options of `Popen`. Paths must be absolute."""
    # `-m` imports from the working directory first, so that must hold this very package.
    package_parent = Path(__file__).parents[3]
    command = [sys.executable, "-m", module, *arguments]
    return subprocess.Popen(command, cwd=package_parent, **options)


def stop(process: "subprocess.Popen[bytes]") -> int:
    """Ask a process to end, kill it if it does not, and return its exit status."""
    process.terminate()
    try:
        return process.wait(_GRACE)
    except subprocess.TimeoutExpired:
        process.kill()
        return process.wait()


def private_environment() -> dict[str, str]:
    """Return this process's environment, with a ROS domain that is unused and local."""
    environment = dict(os.environ)
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        environment.pop(name, None)
    environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if environment.get("ROS_DISTRO") == "humble":  # It has no discovery range.
        environment["ROS_LOCALHOST_ONLY"] = "1"
    environment["ROS_DOMAIN_ID"] = str(_unused_domain())
    return environment


@atexit.register
def _release_claims() -> None:
    while _claims:
        _claims.pop().close()


def _unused_domain() -> int:
    """Return a domain that nothing uses, and claim it: its nodes take a while to bind."""
    for domain in random.SystemRandom().sample(_PRIVATE_DOMAINS, len(_PRIVATE_DOMAINS)):
        first = _FIRST_PORT + _PORTS_PER_DOMAIN * domain
        claim = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            claim.bind(("127.0.0.1", first + _CLAIM_OFFSET))
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
                probe.bind(("127.0.0.1", first))
        except OSError:
            claim.close()
            continue
        _release_claims()
        _claims.append(claim)
        return domain
    raise LcvxError(
        f"every ROS domain from {_PRIVATE_DOMAINS[0]} to {_PRIVATE_DOMAINS[-1]} is in use."
    )
