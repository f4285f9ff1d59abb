"""Tables become a checked Case. It knows nothing of encodings or separators."""
