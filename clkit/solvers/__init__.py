"""The algorithms, the certificate, and the one driver that runs them."""
