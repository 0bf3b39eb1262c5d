"""The models of noise that is integrated out, and the quadrature rules that do it."""
