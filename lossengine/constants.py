"""Units and names that every stage shares."""

GRAVITY_M_S2 = 9.80665
EARTH_RADIUS_KM = 6371.0
METRES_PER_INCH = 0.0254
METRES_PER_FOOT = 0.3048

MEASURES = ("pga", "sa03", "sa10")
DAMAGE_STATES = ("slight", "moderate", "extensive", "complete")
ALL_STATES = ("none", *DAMAGE_STATES)
TIMES = ("night", "day", "transit")
TIME_WORDS = {"night": "at night", "day": "by day", "transit": "in transit hours"}
MOST_PEOPLE = 2e9  # in one geounit
SEVERITIES = (1, 2, 3, 4)
