"""The search for flybys with an engine: see docs/powered-flybys.md."""
