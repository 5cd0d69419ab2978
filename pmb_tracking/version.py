"""The version, which pyproject.toml reads too. A colcon install has no metadata to take it from."""

__version__ = "0.3.0"
