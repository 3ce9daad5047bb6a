"""The models of word alignment: IBM Models 1 to 5, the HMM, and two HMMs that agree."""

from lattice_mt.moved import forwarding

__getattr__ = forwarding(__name__, "align.aligner")
