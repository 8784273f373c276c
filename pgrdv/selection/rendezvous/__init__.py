"""Rendezvous beams: a network of cheap legs on a grid of epochs, a look-ahead on it, and the beam."""
