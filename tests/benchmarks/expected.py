"""Hooks that keep times, and the machine that made it, out of the committed baseline."""

import pytest


def _is_expected(config, option):
    return str(config.getoption(option)).endswith("expected.json")


@pytest.hookimpl(optionalhook=True)
def pytest_benchmark_update_machine_info(config, machine_info):
    if _is_expected(config, "benchmark_json") or _is_expected(config, "benchmark_compare"):
        machine_info.clear()


@pytest.hookimpl(optionalhook=True)
def pytest_benchmark_update_json(config, output_json):
    if _is_expected(config, "benchmark_json"):
        runs = [each for each in output_json["benchmarks"] if "status" in each["extra_info"]]
        output_json.clear()
        output_json |= {"machine_info": {}, "benchmarks": list(map(_without_times, runs))}


def _without_times(run):
    kept = {k: v for k, v in run["extra_info"].items() if k != "phases" and not k.endswith("_s")}
    return {"fullname": run["fullname"], "extra_info": kept, "stats": {"ops": 0}}
