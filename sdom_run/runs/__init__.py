"""Configs, run folders, provenance and sweeps."""
