"""The experiments of the paper, run through the real tracker and fusion."""
