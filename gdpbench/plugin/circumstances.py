"""What besides the code bears on a solver's path."""

import numpy as np

from gdpbench.harness.jobs.provenance import processor, versions

_OURS = ("gdpbench", "source")


def circumstances(solver: str) -> dict[str, str | None]:
    libraries = {name: each for name, each in versions(solver).items() if name not in _OURS}
    vector_units = np.show_config(mode="dicts").get("SIMD Extensions", {}).get("found", ())
    return libraries | {"processor": " ".join([processor(), *vector_units])}


def excuses(old: dict[str, str | None], new: dict[str, str | None]) -> tuple[list[str], bool]:
    """What has changed, and whether the solver's work can still be compared.

    Another processor rounds otherwise, which is enough to send a search down another path.
    """
    changed = [name for name in new if old.get(name, new[name]) != new[name]]
    remarks = [
        f"the processor is another, so the solver's work is not judged: {old[name]} → {new[name]}"
        if name == "processor"
        else f"the version of {name} changed: {old[name]} → {new[name]}"
        for name in changed
    ]
    return remarks, "processor" not in changed
