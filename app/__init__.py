"""The console, the report and the command line."""
