"""The experiment: protocols, the session engine, replay and drills."""
