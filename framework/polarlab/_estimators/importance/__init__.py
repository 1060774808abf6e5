"""Importance sampling, in which a sampler chooses the frames and weights their outcomes."""
