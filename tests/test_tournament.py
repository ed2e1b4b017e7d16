"""The benchmark set, which is fixed so that no method can be tuned on it unnoticed."""

from collections import Counter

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
