"""A user's glossary, applied to any system at the time of translating."""
