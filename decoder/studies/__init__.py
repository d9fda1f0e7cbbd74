"""The computations behind the studies of the published methods: recordings in, rows out."""
