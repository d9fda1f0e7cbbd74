"""Looking back at a session. Nothing here can reach a device, or write to a recording."""
