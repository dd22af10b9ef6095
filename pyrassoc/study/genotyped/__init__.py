"""The subjects of a scan: genotyped samples, and the tables that are matched to them."""
