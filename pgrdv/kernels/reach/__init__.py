"""What a low-thrust engine can reach through a chain of flybys. docs/powered-flybys.md has the method."""
