"""Every strategy, option and solver."""

import gdpbench

SPECS = [
    "auto", "bigm", "bigm:lp=ipm", "hull", "hull:lp=ipm", "mbigm", "hybrid",
    "hybrid:policy=guideline", "hybrid:policy=size,limit=50", "hybrid:policy=probe,budget=0.25",
    "hybrid:hull=*0*|x?", "hybrid:policy=policy.py:thrifty", "reaggregated",
    "reaggregated:otherwise=bigm", "cuttingplane", "cuttingplane:rounds=2", "psplit",
    "psplit:partitions=2", "indicator", "lbb", "loa", "ric", "benders",
    "benders:reformulation=hull", "benders:reformulation=bigm", "relax-and-fix",
    "relax-and-fix:reformulation=hull", "mine.py:pretransformed", "mine.py:RootFirst:method=bigm",
]  # fmt: skip

shop = gdpbench.load("job-shop", jobs=2, seed=1)
house = gdpbench.load("base-price", days=2)
for spec in SPECS:
    record = gdpbench.solve(house if spec.startswith(("benders", "relax")) else shop, spec)
    print(spec, record.status, record.objective, record.verified)
for solver in ("scip", "gurobi"):
    record = gdpbench.solve(shop, "indicator", solver=solver)
    print(record.solver, record.status, record.objective)
