"""The strategies that are built on beams, whatever their kind: surveys, and the rework of good routes."""
