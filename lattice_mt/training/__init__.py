"""From a recipe to a saved model. `words` and `characters` train the two kinds, from the steps in `steps`."""
