"""Rendezvous beams for an engine whose legs may be long: a Lambert arc is no guide to those."""
