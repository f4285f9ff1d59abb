# HiGHS alone, with binaries only where a rule is broken.
name: highs
