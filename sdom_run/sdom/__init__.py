"""All that exists only to look like the `sdom` package, or like version 1 of the model."""
