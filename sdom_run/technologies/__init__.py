"""A file a technology: its fields, its record, its equations, and what it builds and does each hour."""
