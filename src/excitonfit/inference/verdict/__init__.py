"""What a result determines, and what its user must be told."""
