"""All that is chosen before a session begins."""
