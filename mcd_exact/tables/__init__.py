"""Text and arrays to exact rows, as people save them. Nothing here knows a measure.

`reader.open_table` turns a file into a `table.Table`, by one of the formats that it lists. The
layout of text is worked out by `layout`, with `lines`, `cells`, `separators` and `headers`, and
that of a workbook by `sheets`. `totals` and `labels` look for rows and columns that are no data.
Tables become samples in `sources`, points in `points`, and moments in `moments` and
`moment_arrays`. `kinds` tells which of these a file is meant for.
"""
