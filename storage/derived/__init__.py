"""Figures that follow from a result's tables alone, so that a review can work them out anew."""
