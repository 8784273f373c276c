"""What a long leg asks of an electric engine, estimated in orbital elements."""
