"""From measured rows to parameters: priors, least squares and sampling."""
