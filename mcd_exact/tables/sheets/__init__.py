"""Workbooks, whose cells have types and whose table may sit anywhere on a sheet.

`workbooks` chooses a sheet and loads its cells, with what `surveys` finds in its XML. `placement`
finds the table among them, and `sheet_table` reads it and accounts for the other cells.
"""
