"""Plain Monte Carlo simulation, which counts the errors among the channel's own frames."""
