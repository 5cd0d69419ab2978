"""Scoring tracks against the truth."""

from pmb_tracking.evaluation.labelled_area import read_regions
from pmb_tracking.evaluation.scores import Scores, score, score_sources
from pmb_tracking.evaluation.truth import TruthFrame, TruthObject
from pmb_tracking.evaluation.truth_file import read_truth

__all__ = ["Scores", "TruthFrame", "TruthObject", "read_regions", "read_truth", "score", "score_sources"]
