"""The pytest plugin. Every pytest run loads this, so it imports nothing until it is used."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from gdpbench.record import Record

NOTE = "gdp_note"
"""The name of a remark among a test's `user_properties`, which also travel from xdist's workers."""
_MISSING = "needs pytest-benchmark: pip install pytest-benchmark"


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("gdpbench").addoption(
        "--gdp-check",
        action="store_true",
        help="Fail each test of gdp_benchmark that has regressed from --benchmark-compare's run.",
    )


def pytest_sessionstart(session: pytest.Session) -> None:
    config = session.config
    has_benchmark = hasattr(config, "_benchmarksession")
    config.pluginmanager.register(_Fixture() if has_benchmark else _NoFixture())
    if not config.getoption("gdp_check"):
        return
    if not has_benchmark:
        raise pytest.UsageError(f"--gdp-check {_MISSING}")
    if not baselines(config):
        raise pytest.UsageError(
            "--gdp-check has no baseline: it needs --benchmark-compare, and a run that was saved "
            "with --benchmark-save=NAME"
        )


def baselines(config: Any) -> list[dict[str, Any]]:
    """The saved runs that pytest-benchmark compares with, the oldest first; each by test."""
    return list(config._benchmarksession.compared_mapping.values())


def pytest_terminal_summary(terminalreporter: Any) -> None:
    lines = [
        f"{report.nodeid}: {text}"
        for outcome in ("passed", "failed")
        for report in terminalreporter.stats.get(outcome, ())
        for name, text in getattr(report, "user_properties", ())
        if name == NOTE
    ]
    if lines:
        terminalreporter.section("gdp-check")
        terminalreporter.line("\n".join(lines))


class _Fixture:
    @pytest.fixture
    def gdp_benchmark(
        self, benchmark: Any, request: pytest.FixtureRequest
    ) -> "Callable[..., Record]":
        """Time a strategy on a function's model, a model or an instance, and return its record."""
        from gdpbench.plugin.benchmark import GdpBenchmark

        return GdpBenchmark(benchmark, request)


class _NoFixture:
    @pytest.fixture
    def gdp_benchmark(self) -> None:
        pytest.fail(f"gdp_benchmark {_MISSING}", pytrace=False)
