"""What every layer uses: errors, limits, progress, and reading numbers and expressions."""
