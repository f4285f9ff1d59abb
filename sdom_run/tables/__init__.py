"""A file becomes a header, cells, numbers and times. It knows nothing of energy."""
