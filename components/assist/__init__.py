"""The patient-assisted protocol: an expert labels a few beats of each test record."""

from components.assist.expert import Case, Expert
from components.assist.similar import SimilarBeats

__all__ = ["Case", "Expert", "SimilarBeats"]
