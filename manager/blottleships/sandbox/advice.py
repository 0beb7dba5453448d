"""Why a machine forbids bubblewrap its namespaces, and what its owner can do about that."""

import os
from typing import NamedTuple

_PROFILE = """\
Allow them to bubblewrap alone:
    echo 'abi <abi/4.0>, profile bwrap {} flags=(unconfined) {{ userns, }}' |
        sudo tee /etc/apparmor.d/bwrap
    sudo apparmor_parser -r /etc/apparmor.d/bwrap
Or to every program, until the next boot:
    sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0"""
_CONTAINER = """\
Run the manager outside it, or start it with leave to make namespaces and mount /proc:
    docker run --security-opt seccomp=unconfined --security-opt apparmor=unconfined \\
        --security-opt systempaths=unconfined ...
    podman run --security-opt unmask=ALL ..."""
_SYSCTL = """\
Allow user namespaces, and put the same setting in /etc/sysctl.d/ to keep it:
    sudo sysctl {}"""
_CONTAINER_MARKS = ("/.dockerenv", "/run/.containerenv", "/run/secrets/kubernetes.io")
_SWITCHES = {"kernel.unprivileged_userns_clone": 1, "user.max_user_namespaces": 15000}


class Obstacle(NamedTuple):
    cause: str
    fix: str


def usual(program: str = "/usr/bin/bwrap") -> tuple[Obstacle, Obstacle]:
    return (
        Obstacle("this is a container that forbids user namespaces", _CONTAINER),
        Obstacle("AppArmor forbids user namespaces, as on Ubuntu 24.04", _PROFILE.format(program)),
    )


def obstacles(program: str = "/usr/bin/bwrap", root: str = "") -> list[Obstacle]:
    """What on this machine is known to stop bubblewrap, likeliest first."""

    def setting(name: str) -> str:
        try:
            with open(f"{root}/proc/sys/{name.replace('.', '/')}", encoding="ascii") as file:
                return file.read().strip()
        except OSError:
            return ""

    container, apparmor = usual(program)
    found = [container] if any(os.path.exists(root + mark) for mark in _CONTAINER_MARKS) else []
    if setting("kernel.apparmor_restrict_unprivileged_userns") == "1":
        found.append(apparmor)
    for name, value in _SWITCHES.items():
        if setting(name) == "0":
            found.append(Obstacle(f"{name} is 0", _SYSCTL.format(f"{name}={value}")))
    return found


def in_brief() -> str:
    """To follow bubblewrap's own complaint."""
    cause = "".join(f", perhaps as {obstacle.cause}" for obstacle in obstacles()[:1])
    return f"{cause}. `blottleships doctor` gives the cure"
