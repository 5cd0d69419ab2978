"""`python -m pmb_tracking.cli` is `pmb`, for an installation that has no scripts."""

from pmb_tracking.cli import main

if __name__ == "__main__":
    main()
