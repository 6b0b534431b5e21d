"""Cut sets, probabilities and compiled functions of quantities, through the extension."""
