"""From a rate to the best link that each shaper gives at it."""
