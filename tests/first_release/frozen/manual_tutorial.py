import gdpbench

from policy import thrifty

problem = gdpbench.load("combined", days=1)
mine = gdpbench.solve(problem, policy=thrifty, relaxation=True)
big_m = gdpbench.solve(problem, "bigm", relaxation=True)
assert mine.relaxation > big_m.relaxation
