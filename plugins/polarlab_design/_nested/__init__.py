"""The search for one reliability order, with its constraints, for a whole range of payloads."""
