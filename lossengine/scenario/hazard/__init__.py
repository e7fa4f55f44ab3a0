"""The sections that give the shaking: earthquakes, maps, models and soils."""
