"""How much memory this process can still take, so that hopeless requests fail before they start."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from clkit.data.errors import DataError

_MEMBERSHIP = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")
_ALWAYS_FITS = 2**24  # Smaller requests are not worth the system calls.


def available_memory() -> int:
    """Bytes that can be allocated without swapping, or passing a container's or `ulimit -v`'s limit."""
    return max(0, min(psutil.virtual_memory().available, *_cgroup_room(), *_address_room(), 2**62))


def require_memory(n_bytes: float, what: str, advice: str = "") -> None:
    """Raise a DataError, "`what` needs ... of memory", unless `n_bytes` are available."""
    if n_bytes > _ALWAYS_FITS and n_bytes > (available := available_memory()):
        message = f"{what} needs {_size(n_bytes)} of memory, but {_size(available)} is available. {advice}"
        raise DataError(message.strip())


def _size(n_bytes: float) -> str:
    if n_bytes >= 1e21:
        return "more than 1,000 EB"
    for unit in ("bytes", "kB", "MB", "GB", "TB", "PB"):
        if n_bytes < 1000:
            return f"{n_bytes:.1f} {unit}"
        n_bytes /= 1000
    return f"{n_bytes:.1f} EB"


def _address_room() -> Iterator[int]:
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        limit = process.rlimit(psutil.RLIMIT_AS)[0]
        if limit != psutil.RLIM_INFINITY:
            yield limit - process.memory_info().vms


def _cgroup_room() -> Iterator[int]:
    """The room under each limit from this process's control group up to the root, in versions 1 and 2."""
    try:
        memberships = [line.split(":", 2) for line in _MEMBERSHIP.read_text().splitlines()]
    except OSError:
        return
    for _, controllers, name in memberships:
        if not controllers:
            root, limit, usage, cache = _CGROUPS, "memory.max", "memory.current", "{}_file"
        elif "memory" in controllers.split(","):
            root, limit, usage = _CGROUPS / "memory", "memory.limit_in_bytes", "memory.usage_in_bytes"
            cache = "total_{}_file"
        else:
            continue
        group = Path(name.lstrip("/"))
        for folder in (root / level for level in (group, *group.parents)):
            with suppress(OSError, ValueError):  # No such file, or the limit is "max".
                room = int((folder / limit).read_text()) - int((folder / usage).read_text())
                stat = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
                # The page cache counts as used, but is given up on demand.
                yield room + sum(int(stat.get(cache.format(age), 0)) for age in ("active", "inactive"))
