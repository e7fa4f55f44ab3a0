"""A study of a country, from its folders in GEM's global exposure and vulnerability models."""
