"""Laws of population dynamics as pure functions on arrays. Nothing here reads or writes."""
