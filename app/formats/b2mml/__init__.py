"""B2MML, the XML form of ISA-95 that MESA International publishes."""
