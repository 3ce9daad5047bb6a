"""Word alignment: IBM Models 1 to 5, the HMM, dependency trees, and the rules that join two directions."""
