"""What every layer shares: errors, notices, rounding and safe file writing."""
