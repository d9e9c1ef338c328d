"""How many CPUs this process may really use."""

import os
from collections.abc import Iterator
from pathlib import Path


def available_cpus(
    cgroups: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")
) -> int:
    """Return the CPUs that both affinity and any container quota allow, and at least one.

    A fractional quota is rounded down, since one thread too many gets all of them throttled.
    """
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = (_quota(folder) for folder in _groups(cgroups, membership))
    return max(1, int(min([cpus or 1, *(quota for quota in quotas if quota is not None)])))


def _groups(cgroups: Path, membership: Path) -> Iterator[Path]:
    """Yield this process's control groups and their ancestors, any of which may set a quota."""
    yield from (cgroups, cgroups / "cpu")
    for line in _read(membership).splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            relative = Path(group.lstrip("/"))
            for folder in (relative, *relative.parents):
                yield cgroups / controllers / folder


def _quota(folder: Path) -> float | None:
    version_2 = _read(folder / "cpu.max").split()
    quota, period = version_2 or (
        _read(folder / "cpu.cfs_quota_us"),
        _read(folder / "cpu.cfs_period_us"),
    )
    # No limit is spelled "max" in version 2 and "-1" in version 1.
    return int(quota) / int(period) if quota.isdigit() and period.isdigit() else None


def _read(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""
