"""Everything on disk: sessions, recordings, models, the library and exports."""
