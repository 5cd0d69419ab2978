"""The compiled loops, in Cython. Each takes plain arrays, and imports nothing else of the library."""
