"""Tables 4 and 5."""

import pandas as pd

from gdpbench.report.paper.published import TABLE_4, TABLE_5
from gdpbench.report.sheet import Sheet

_PARTS = {
    "total": "objective",
    "OPEX": "cost.opex",
    "CAPEX": "cost.capex",
    "revenue": "cost.revenue",
    "subsidy": "cost.purchase_subsidy",
}


def origin(runs: pd.DataFrame) -> str:
    return " (ours on synthetic data)" if runs["synthetic"].notna().any() else ""


def close_runs(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs behind Table 4, by case."""
    own = runs[(runs["bounds"] == "tight") & (runs["days"] == 16) & runs["instance"].isin(TABLE_4)]
    by_case = own.drop_duplicates("instance", keep="last").set_index("instance", drop=False)
    return by_case.loc[[case for case in TABLE_4 if case in by_case.index]]


def table_4(runs: pd.DataFrame) -> Sheet:
    rows = []
    for case, run in close_runs(runs).iterrows():
        row = {"case": case}
        for (name, column), printed in zip(_PARTS.items(), TABLE_4[case], strict=True):
            row |= {name: run.get(column), f"{name} (paper)": printed}
        rows.append(row | {"gap": run["gap"]})
    note = (
        "€ a year at 16 days; total = OPEX + CAPEX − revenue − subsidy. The paper stops at a "
        "gap of 1%; these runs use auto with tight bounds, and go on to the gap shown."
    )
    formats = dict.fromkeys(_PARTS, ",.2f") | {"gap": ".3%"}
    return Sheet("table4", f"Table 4: costs{origin(runs)}", pd.DataFrame(rows), note, formats)


def table_5(runs: pd.DataFrame) -> Sheet:
    ours = {(run.instance, run.days, run.strategy): run for run in runs.itertuples()}
    rows = []
    for key, printed in TABLE_5.items():
        if (run := ours.get(key)) is not None:
            row = dict(zip(("case", "days", "method"), key, strict=True))
            measured = run.variables, run.binaries, run.constraints, 100 * run.relaxation_gap
            names = "variables", "binaries", "constraints", "gap %"
            for name, own, theirs in zip(names, measured, printed, strict=True):
                row |= {name: own, f"{name} (paper)": theirs}
            rows.append(row | {"gap is to a solution within": _best_gap(runs, run.instance_key)})
    note = (
        'The paper\'s "10 days" and "30 days" are 11 and 31. Our gap is that of the plain LP '
        "relaxation to the best verified solution, which is itself only proved to the gap in the "
        "last column. The paper does not say how it measured its own."
    )
    formats = {"gap %": ".2f", "gap % (paper)": ".2f", "gap is to a solution within": ".2%"}
    return Sheet(
        "table5",
        f"Table 5: sizes and relaxation gaps{origin(runs)}",
        pd.DataFrame(rows),
        note,
        formats,
    )


def _best_gap(runs: pd.DataFrame, instance_key: str) -> float:
    own = runs[runs["instance_key"] == instance_key]
    return float(abs(1 - own["bound"].max() / own["objective"].min()))
