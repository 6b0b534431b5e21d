"""Results put together for people and for other programs."""
