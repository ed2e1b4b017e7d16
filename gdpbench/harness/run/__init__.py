"""One measured run, in the process that calls it."""
