"""A CompactDAQ chassis behind NI's gRPC device server."""
