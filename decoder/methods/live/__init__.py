"""The estimators as ``decoder.seam`` methods: fitted from a calibration, and run on a stream."""
