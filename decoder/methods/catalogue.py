"""The names of the published methods. Importing this loads none of them."""

# name: (one-line description, "module:attribute" of its decoder.seam.Method)
CATALOGUE: dict[str, tuple[str, str]] = {}
