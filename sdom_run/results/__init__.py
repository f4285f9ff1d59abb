"""A solved model becomes tables and files, and those files become tables again."""
