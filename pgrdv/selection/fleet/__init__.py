"""From routes to a plan: the pool that keeps them, the packing of a fleet, and the check by real flight."""
