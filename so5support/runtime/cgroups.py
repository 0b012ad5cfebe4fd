"""The limits that Linux control groups put on this process, in version 1 or 2, nested or not."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

ROOT = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


def _folders(controller: str) -> Iterator[Path]:
    """This process's group and every group above it: a limit on any of them holds."""
    # A container often sees its own group as the root, whatever its membership says.
    yield from (ROOT, ROOT / controller)
    for line in _text(MEMBERSHIP).splitlines():
        _, _, rest = line.partition(":")
        controllers, _, name = rest.partition(":")
        if not controllers:
            mounts = [ROOT, ROOT / "unified"]
        elif controller in controllers.split(","):
            mounts = [ROOT / controllers, ROOT / controller]
        else:
            continue
        group = PurePosixPath(name.lstrip("/"))
        yield from (mount / level for mount in mounts for level in (group, *group.parents))


def memory_limits() -> Iterator[int]:
    """In bytes."""
    for folder in _folders("memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            yield from (int(word) for word in _text(folder / name).split() if word.isdigit())


def cpu_quotas() -> Iterator[float]:
    """In cores."""
    for folder in _folders("cpu"):
        version_1 = _text(folder / "cpu.cfs_quota_us") + " " + _text(folder / "cpu.cfs_period_us")
        for text in (_text(folder / "cpu.max"), version_1):
            # A group with no quota says "max", or -1.
            with suppress(ValueError):
                quota, period = map(int, text.split())
                if quota > 0 and period > 0:
                    yield quota / period
