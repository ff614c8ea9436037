"""Problem files, tables and moment files: reading them as people save them, writing atomically."""
