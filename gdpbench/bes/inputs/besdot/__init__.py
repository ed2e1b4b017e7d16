"""Import a project of BESDOT, the program behind the paper."""
