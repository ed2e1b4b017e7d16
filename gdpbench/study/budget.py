"""What a grid will ask of this machine: how many runs fit side by side, and for how long."""

import heapq
import math
import os
from collections.abc import Sequence
from pathlib import Path

import psutil

from gdpbench.harness.jobs.job import Job

MOST_SIDE_BY_SIDE = 2
"""More would compete for the memory's bandwidth, and so change the times."""
_MB_WITHOUT_A_LIMIT = 1000.0
_CONTAINER = Path("/sys/fs/cgroup")


def cores() -> int:
    own = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quota = _container_limit("cpu.max")
    return max(1, min(own or 1, quota[0] // quota[1] if len(quota) == 2 else own or 1))


def free_mb() -> float:
    return float(min([psutil.virtual_memory().available, *_container_limit("memory.max")]) / 1e6)


def _container_limit(name: str) -> list[int]:
    """Empty where there is none."""
    try:
        return [int(word) for word in (_CONTAINER / name).read_text().split()]
    except (OSError, ValueError):
        return []


def side_by_side(jobs: Sequence[Job], cores: int, free_mb: float) -> int:
    """As many runs as have their own cores, and room up to their memory limit."""
    threads = max(job.settings.threads for job in jobs)
    memory = max(job.settings.memory_limit or _MB_WITHOUT_A_LIMIT for job in jobs)
    return max(1, min(MOST_SIDE_BY_SIDE, cores // threads, int(free_mb // memory)))


def longest_seconds(jobs: Sequence[Job], side_by_side: int) -> float:
    """The wall time if every run, in this order, reaches its limits."""
    ends = [0.0] * min(side_by_side, len(jobs))
    for settings in (job.settings for job in jobs):
        relaxation = settings.relaxation_time if settings.relaxation and settings.solve else 0
        heapq.heapreplace(ends, ends[0] + settings.time_limit + relaxation)
    return max(ends, default=0.0)


def in_words(seconds: float) -> str:
    minutes = math.ceil(seconds / 60)
    if minutes >= 120:
        return f"{minutes / 60:.1f} hours"
    return f"{minutes} minute{'s' * (minutes != 1)}"
