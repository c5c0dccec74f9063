"""Writing a certificate, and the checker, which stands alone."""
