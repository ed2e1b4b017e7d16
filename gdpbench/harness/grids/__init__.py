"""Many runs: experiments, and where they are executed."""
