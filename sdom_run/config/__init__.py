"""The schema, composing and overrides."""
