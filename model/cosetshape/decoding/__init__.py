"""The layered belief-propagation decoder."""
