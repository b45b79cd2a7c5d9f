"""Parameters, priors, predictions and the noise."""
