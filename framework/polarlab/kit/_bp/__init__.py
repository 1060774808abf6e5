"""Belief propagation, with one frame in each lane."""
