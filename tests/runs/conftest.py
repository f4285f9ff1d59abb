from tests.sweeps.no_worker import no_worker  # noqa: F401
