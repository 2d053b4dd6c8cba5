"""The compiled walk. It shares no code with the moves, so it has a cache of its own."""
