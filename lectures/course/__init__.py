"""The course's own words. Every formula and every result in it comes from symq."""
