"""The console, the report and the command line."""

__all__: list[str] = []
