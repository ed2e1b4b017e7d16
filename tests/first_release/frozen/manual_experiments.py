import gdpbench

problem = gdpbench.load("base-price", days=1, roof_area=20)
record = gdpbench.solve(problem, strategy="hull", solver="highs", gap=1e-4)
print(record.objective, record["size.pv"], record.solution["design[pv].size"])

table = gdpbench.run({"instances": ["job-shop"], "strategies": ["bigm"]}, out="out/shop")
assert list(table["status"]) == ["optimal"]
