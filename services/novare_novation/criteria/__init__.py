"""The product criteria of novation (VIII 2.1.5.1, 2.1.5.2, 5.1.5.1, 5.1.5.2)."""

from novare_novation.criteria.assessment import assess
from novare_novation.criteria.coverage import calendar_warnings

__all__ = ["assess", "calendar_warnings"]
