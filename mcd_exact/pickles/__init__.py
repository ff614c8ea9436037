"""Opening the pickles of any release, without running code from them.

`records` reads a pickle without making any call that it asks for. `loading` then makes the calls
that are allowed: `releases` knows this package's objects, and `libraries` the others.
"""
