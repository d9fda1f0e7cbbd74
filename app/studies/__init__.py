"""The studies of ``exobci evaluate``.

A study is a module here that has ``def run(dataset, context) -> Report``.
"""
