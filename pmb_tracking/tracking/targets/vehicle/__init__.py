"""The default model: a rounded box on wheels."""
