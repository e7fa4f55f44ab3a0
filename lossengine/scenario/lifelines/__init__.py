"""[lifelines] and the essential facilities: their keys, files, sites and networks."""
