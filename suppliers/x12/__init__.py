"""X12 version 004010: envelopes, segments and their plain meaning. It imports no Django."""
