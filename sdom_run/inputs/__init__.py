"""A folder of tables becomes a checked, typed Case."""
