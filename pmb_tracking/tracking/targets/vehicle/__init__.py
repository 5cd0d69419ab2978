"""The default model: a wheeled box with a Gaussian-process outline."""
