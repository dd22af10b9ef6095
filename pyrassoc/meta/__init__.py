"""Meta-analysis of published counts."""
