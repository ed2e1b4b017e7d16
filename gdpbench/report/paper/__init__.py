"""The tables and figures of Nie, Schreiber and Müller (2026), with ours beside theirs."""
