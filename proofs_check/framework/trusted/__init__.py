"""All the code that a verdict of `proved` or `refuted` rests on.

`terms` is the language and its meaning, and `translation` leads into it from SymPy. `rules` is the
only place where a theorem or a refutation is made. The other files are the methods that it calls.
"""
