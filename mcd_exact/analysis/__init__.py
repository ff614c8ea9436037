"""What is built on the kernel: audits, conditioning, error decompositions and sweeps."""
