"""The benchmark set, which is fixed so that no method can be tuned on it unnoticed."""

from collections import Counter

import pytest

from gdpbench.harness.grids.experiment import jobs_of, read_experiment
from gdpbench.harness.jobs.names import families, is_building

EXPERIMENT, FOLDER, SOURCE = read_experiment("tournament")
ENTRIES = EXPERIMENT.instances


def test_every_entry_is_a_problem_of_its_own_with_a_job_for_each_strategy():
    jobs = jobs_of(EXPERIMENT, FOLDER, SOURCE)
    runs = Counter(job.instance_key for job in jobs)
    assert list(runs.values()) == [len(EXPERIMENT.strategies)] * len(ENTRIES)
    assert len(runs) >= 90
    assert all(job.expected.keys() & {"known", "best_known"} for job in jobs)


def test_the_families_are_many_and_none_dominates():
    sizes = Counter(entry.family or entry.instance for entry in ENTRIES)
    assert len(sizes.keys() & families().keys()) >= 14
    assert "buildings" in sizes
    assert 5 <= min(sizes.values()) <= max(sizes.values()) <= len(ENTRIES) / 7


def test_the_seeds_up_to_100_are_free_for_tuning():
    assert min(entry.set["seed"] for entry in ENTRIES if not is_building(entry.instance)) > 100


def test_an_experiment_of_ones_own_may_name_the_set_among_other_instances():
    own, *_ = read_experiment({"instances": ["job-shop", "benchmark-set"], "strategies": "hull"})
    assert own.instances[0].instance == "job-shop"
    assert own.instances[1:] == ENTRIES


def test_no_key_at_the_top_changes_the_problems_of_the_set_or_their_values():
    def planned(**keys):
        table = {"instances": ["benchmark-set", "reference"], "strategies": "hull"} | keys
        *of_the_set, own = jobs_of(*read_experiment(table))
        return [(job.instance_key, job.expected) for job in of_the_set], own

    fixed, plain = planned()
    same, changed = planned(
        days=3, set={"devices.gas_grid.price": 0.2}, known=1, known_tolerance=0.5
    )
    assert same == fixed
    assert changed.instance_key != plain.instance_key


@pytest.mark.parametrize("instances", ["benchmark-set", "job-shop", ["benchmark-set", "job-shop"]])
def test_data_that_reach_no_instance_give_a_warning(instances, tmp_path):
    with pytest.warns(UserWarning, match="the data reach no instance"):
        jobs_of(*read_experiment({"instances": instances, "strategies": "hull"}), tmp_path)


@pytest.mark.parametrize("instance", ["benchmark-set", "job-shop"])
@pytest.mark.parametrize(("key", "value"), [("days", 2), ("set", {"seed": 1}), ("dat", "a.dat")])
def test_a_key_that_reaches_no_instance_gives_a_warning(instance, key, value):
    with pytest.warns(UserWarning, match=f"{key} reaches no instance"):
        read_experiment({"instances": instance, "strategies": "hull", key: value})
