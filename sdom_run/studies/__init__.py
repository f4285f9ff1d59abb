"""A file or package a question: its settings, its work, its tables and its section of the report."""
