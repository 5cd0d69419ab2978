"""Track files: JSON Lines, CSV and MCAP."""
