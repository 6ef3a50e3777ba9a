"""Physical constants."""

AU_KM = 149_597_870.7
G0_M_S2 = 9.80665
DAY_S = 86_400.0
MU_KM3_S2 = {"sun": 132_712_440_018.0, "earth": 398_600.4418, "moon": 4902.800066}
SUN_RADIUS_KM = 695_700.0
OBLIQUITY_DEG = 84_381.448 / 3600  # defines the J2000 ecliptic in JPL's elements
