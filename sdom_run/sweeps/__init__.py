"""Many runs: their jobs, launchers and workers."""
