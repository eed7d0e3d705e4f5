"""Exchanging X12 files with suppliers. Modelled on the New England guides, not certified."""
