"""Who is related to whom among the genotyped samples."""
