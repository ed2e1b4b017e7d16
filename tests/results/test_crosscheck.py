import pytest

from gdpbench import Record
from gdpbench.results.crosscheck import cross_check


def row(key="one", **columns):
    return Record("x", **{"status": "optimal", "sense": "min", **columns}).columns() | {
        "instance_key": key
    }


@pytest.mark.parametrize(
    ("other", "is_flagged"),
    [
        (row(status="infeasible"), True),
        (row(status="unbounded"), True),
        (row(status="time_limit", bound=10.1), True),
        (row(status="time_limit", relaxation=10.1), True),
        (row(status="time_limit", bound=10), False),
        (row("another", status="infeasible"), False),
    ],
)
def test_both_sides_of_a_contradiction_are_flagged(other, is_flagged):
    rows = [row(objective=10, bound=9.99, verified=True), other]
    cross_check(rows)
    assert [bool(each["contradiction"]) for each in rows] == [is_flagged] * 2


def test_the_relaxation_gap_is_to_the_best_solution_of_any_run():
    rows = [row(sense="max", objective=value, verified=True, relaxation=12) for value in (8, 10)]
    cross_check(rows)
    assert [each["relaxation_gap"] for each in rows] == pytest.approx([0.2, 0.2])
