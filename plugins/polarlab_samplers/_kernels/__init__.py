"""Compiled loops, and their reference implementations."""
