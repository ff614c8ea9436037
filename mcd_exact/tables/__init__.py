"""Text and arrays to exact rows, as people save them. Nothing here knows a measure."""
