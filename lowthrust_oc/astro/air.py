"""The Earth's atmosphere: a smooth, static mean that turns with the planet.

At a height h = r - R (1 - FLATTENING sin^2 latitude), the density is the sum over the layers of
density * exp(-(h - base) / scale height).
"""

FLATTENING = 1 / 298.257223563  # WGS 84
SPIN_RAD_S = 7.292115146706979e-5  # the rate of the Earth rotation angle (IERS)
LOWEST_KM = 100.0  # of the heights that the layers were fitted to

# (density_kg_m3, base_km, scale_height_km), fitted by least squares in the logarithm to the CIRA-72
# densities from 100 to 1,000 km in Vallado's Fundamentals of Astrodynamics, 4th edition, Table 8-4.
LAYERS = (
    (4.638e-07, 100.0, 5.237),
    (4.915e-09, 130.0, 12.16),
    (1.687e-10, 200.0, 30.14),
    (3.485e-12, 400.0, 60.65),
    (4.412e-15, 900.0, 223.3),
)
