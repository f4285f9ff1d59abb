"""A file a question. Each builds, solves and returns tables."""
