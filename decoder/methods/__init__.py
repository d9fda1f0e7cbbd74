"""The published methods that can stand in for the default decoder."""
