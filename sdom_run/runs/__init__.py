"""One run's folder: its job, its provenance, and finding it again."""
