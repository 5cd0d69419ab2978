"""Extended-target Poisson multi-Bernoulli tracking and fusion for lidars."""
