"""Every cost that PyPSA gave for a system as its source states it: python -m tests.benchmarks.systems"""

import sys
import tempfile

from tests.benchmarks.measure import print_header, print_row
from tests.helpers import CASES, references, run

if __name__ == "__main__":
    errors = []
    print_header("Case", "Route", "Seconds", "Off the reference")
    for entry in references("systems"):
        with tempfile.TemporaryDirectory() as scratch:
            saved = run(CASES / entry["case"], *entry["overrides"], f"hydra.run.dir={scratch}").record
        errors.append(abs(saved["total_cost"] / entry["total_cost"] - 1))
        name = " ".join([entry["case"], *entry["overrides"]])
        print_row(name, saved["route"], f"{saved['seconds']['total']:.1f}", f"{errors[-1]:.0e}")
    sys.exit(max(errors) > 2e-6 if errors else "The real cases are not beside the repository.")
