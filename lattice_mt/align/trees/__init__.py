"""The model of phrase alignment on two dependency trees."""

from lattice_mt.moved import forwarding

__getattr__ = forwarding(__name__, "syntax.trees")
