"""Polygons with holes and rational vertices.

`rings` checks the outlines, `triangulation` tiles what they enclose, and `shape` answers how that
meets other shapes. Every such answer is exact. `erosion` moves the outlines inward.
"""
