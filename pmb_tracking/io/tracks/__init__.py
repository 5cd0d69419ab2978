"""Track files: JSON Lines, CSV, Parquet, MCAP and OpenLABEL."""
