"""The page that a session runs in, live or replayed."""
