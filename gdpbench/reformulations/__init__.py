"""From a GDP to a MILP: one file for each method, and two engines that apply them."""
