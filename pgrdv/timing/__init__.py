"""The best epochs for a fixed sequence."""
