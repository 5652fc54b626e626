"""Speed, memory and quality, measured by `make bench`. Nothing here is a test."""
