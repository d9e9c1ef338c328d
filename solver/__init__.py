"""A request in, a checked plan out. Knows no HTTP and no Redis."""
