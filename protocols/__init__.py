"""The experiment: protocols, the session engine, replay and drills."""

__all__: list[str] = []
