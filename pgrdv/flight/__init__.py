"""Real flight: from a timed sequence to burns that meet every target. `kep` checks them independently."""
