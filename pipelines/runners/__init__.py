"""Running partitions elsewhere: in local processes, or on a cluster."""
