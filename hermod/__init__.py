"""HERMOD: the whole stock of Norwegian spring-spawning herring."""
