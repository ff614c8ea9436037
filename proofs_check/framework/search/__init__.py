"""Looking for proofs and for counterexamples.

Nothing here is trusted. It only proposes, and `trusted.rules` checks what it proposes.
"""
