from three_bodies import trio  # noqa: F401
