"""Where a mollifier meets a support: exact decisions, exact clipping, and quadrature."""
