"""The text formats of the benchmark libraries, which we read and write."""
