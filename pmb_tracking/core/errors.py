"""The error that bad input raises, and the hints in its text."""

import difflib
from collections.abc import Collection


class InputError(ValueError):
    """Input that cannot be used. Its text is one line that names the cause and, where known, the remedy."""


def suggestion(word: object, known: Collection[str]) -> str:
    """The end of a message that offers the known word nearest to a mistaken one, if any is near."""
    nearest = difflib.get_close_matches(str(word).lower(), list(known), n=1, cutoff=0.5)
    return f"; did you mean {nearest[0]!r}?" if nearest else ""


def suggestion_or_list(word: object, known: Collection[str]) -> str:
    """As `suggestion`, but with all of the known words if none is near."""
    return suggestion(word, known) or f"; choose from: {', '.join(known) or '(none)'}"
