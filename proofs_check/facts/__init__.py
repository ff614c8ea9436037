"""The textbook facts that the proofs lean on, with a module for each field.

Each is stated once, in general, and has an instance on which it is an equality or nearly one.

Some have a condition at "an arbitrary point". A proof meets it with symbols for the values at one
point, of which it assumes only what is true at every point.
"""
