"""Pictures and the browser replay."""
