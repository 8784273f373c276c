"""Compiled functions on floats and arrays. They validate nothing and allocate nothing.

Lengths are in AU and times in days; impulses are in m/s.
"""
