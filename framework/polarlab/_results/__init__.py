"""What a simulation yields: records, their estimates, and the identities of their points."""
