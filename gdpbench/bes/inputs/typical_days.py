"""Typical days by Ward's clustering, with extreme days as clusters of their own."""

import heapq
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import linkage, to_tree
from scipy.spatial.distance import cdist

from gdpbench.bes.description.series import YEAR, Profiles, Series

Days = NDArray[np.int64]


def extreme_day(year: Profiles, side: str, column: str) -> int:
    """The day with the year's lowest (`min`) or highest (`max`) hour."""
    series = year.series[column]
    return int(series.min(axis=1).argmin() if side == "min" else series.max(axis=1).argmax())


def typical_days(year: Profiles, days: int, extremes: Sequence[int]) -> Profiles:
    """Exactly `days` days, the extreme ones last. At least one is an ordinary cluster."""
    if days == YEAR:
        return year
    spans = {name: (series.min(), np.ptp(series) or 1.0) for name, series in year.series.items()}
    scaled = {name: (year.series[name] - low) / span for name, (low, span) in spans.items()}
    rows = np.hstack([scaled[name] for name in sorted(scaled)])
    kept = list(dict.fromkeys(extremes))[: days - 1]
    centres, cluster = _medoids(rows, days - len(kept), kept)
    ordinary = len(centres)
    centres += kept
    for place, day in enumerate(kept, start=ordinary):
        to_own = np.linalg.norm(rows - rows[np.array(centres)[cluster]], axis=1)
        cluster[np.linalg.norm(rows - rows[day], axis=1) < to_own] = place
    cluster[centres] = np.arange(days)
    weights = np.bincount(cluster, minlength=days).astype(float)
    series = {
        name: low + span * _rescaled(scaled[name], centres, weights, ordinary)
        for name, (low, span) in spans.items()
    }
    return Profiles(series, weights)


def _medoids(rows: Series, count: int, extremes: list[int]) -> tuple[list[int], Days]:
    """Each cluster's most central day, and the cluster of each day."""
    clusters = _ward(rows, count)
    if any(set(members) <= set(extremes) for members in clusters):
        # A cluster of extreme days alone has no medoid to offer: cluster the other days.
        others = np.setdiff1d(np.arange(len(rows)), extremes)
        clusters = [others[members].tolist() for members in _ward(rows[others], count)]
    centres, cluster = [], np.zeros(len(rows), dtype=np.int64)
    for place, members in enumerate(clusters):
        spread = cdist(rows[members], rows[members]).sum(axis=0)
        spread[np.isin(members, extremes)] = np.inf
        centres.append(members[int(spread.argmin())])
        cluster[members] = place
    return centres, cluster


def _ward(rows: Series, count: int) -> list[list[int]]:
    """Undo the last merges. The heap leaves the clusters in tsam's order, which storage feels."""
    root, nodes = to_tree(linkage(rows, "ward"), rd=True)
    heap = [-root.id]
    while len(heap) < count:
        last = nodes[-heap[0]]
        heapq.heappush(heap, -last.left.id)
        heapq.heappushpop(heap, -last.right.id)
    return [sorted(nodes[-negated].pre_order()) for negated in heap]


def _rescaled(year: Series, centres: list[int], weights: Series, ordinary: int) -> Series:
    """Scale the ordinary days, within [0, 1], until the weighted sum is the year's."""
    chosen = year[centres].copy()
    missing = year.sum() - weights[ordinary:] @ chosen[ordinary:].sum(axis=1)
    for _ in range(100):
        have = weights[:ordinary] @ chosen[:ordinary].sum(axis=1)
        if have == 0 or abs(have - missing) < 1e-9:
            break
        chosen[:ordinary] = np.clip(chosen[:ordinary] * missing / have, 0, 1)
    return chosen
