"""NI CompactDAQ and other NI-DAQmx devices."""
