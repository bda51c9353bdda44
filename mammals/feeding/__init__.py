"""What the mammals need, what they eat to get it, and what a shortage does to them."""
