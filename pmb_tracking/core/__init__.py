"""The data types, limits and helpers that every other part shares."""
