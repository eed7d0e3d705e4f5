# The proposal is undated, so this book prices any date.
title: NHPUC No. 23 (proposed in Docket DE 23-039)
