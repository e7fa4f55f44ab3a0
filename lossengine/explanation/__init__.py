"""`lossengine explain`: one building type in one geounit, step by step."""
