"""Scans of several cohorts as one: read and sort each, match their variants, combine them."""
