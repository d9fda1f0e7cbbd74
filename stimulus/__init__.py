"""What the participant sees and hears."""

__all__: list[str] = []
