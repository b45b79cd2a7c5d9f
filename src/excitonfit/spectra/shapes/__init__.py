"""The curves that a spectrum is made of, and their least-squares fit."""
