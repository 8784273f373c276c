"""Strategies for a rendezvous with every body of a set. docs/routing.md says how they work."""
