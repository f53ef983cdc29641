"""Before leaving the field: what to walk again, and what the survey will give."""

from .job import FieldCheck, check_survey

__all__ = ["FieldCheck", "check_survey"]
