"""Which of the lines are s states."""
