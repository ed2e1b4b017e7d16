import gdpbench


def policy(disjunction):
    return "hull" if disjunction.period is None else "bigm"


record = gdpbench.solve(gdpbench.load("base-price", days=2), policy=policy, relaxation=True)
print(record.status, record.objective, record.relaxation_gap, record.variables)
