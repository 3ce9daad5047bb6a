"""Compiling hot loops, and sharing them among threads, forked processes, shards of memory or a cluster."""
