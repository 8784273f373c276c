"""The kernels of the routing strategies. docs/routing.md says how they fit together."""
