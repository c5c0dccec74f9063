"""Ad reports, stage by stage: bytes → text → rows → columns → numbers → totals → cells."""
