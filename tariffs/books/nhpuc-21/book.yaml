title: NHPUC No. 21 (approved)
