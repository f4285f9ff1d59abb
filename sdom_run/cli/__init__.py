"""The command: the only place that exits or draws on the terminal."""
