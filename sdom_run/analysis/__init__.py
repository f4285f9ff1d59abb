"""Solves a plan and explains it, and gives studies what they share."""
