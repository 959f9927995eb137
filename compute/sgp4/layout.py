"""SGP4's constants, and the places of an object's numbers in the model's table and in a kernel's work array.

Lengths are in Earth radii and times in minutes, as in the published theory.
"""

import math

EARTH_RADIUS_KM = 6378.135  # WGS 72, with which element sets are fitted
GM_KM3_S2 = 398600.8
J2, J3, J4 = 0.001082616, -0.00000253881, -0.00000165597
ROOT_GM = 60 / math.sqrt(EARTH_RADIUS_KM**3 / GM_KM3_S2)
TURN = 2 * math.pi
EARTH_RATE = 4.37526908801129966e-3
SUN_RATE, SUN_ECCENTRICITY = 1.19459e-5, 0.01675
MOON_RATE, MOON_ECCENTRICITY = 1.5835218e-4, 0.05490
LYDDANE_BELOW_RAD = 0.2
RESONANCE_STEP_MIN = 720.0

# Beyond the Earth's sphere of influence, or inflated by the drag series, a position means nothing.
ABSURD_RADIUS_KM = 2e6
ABSURD_SHRINK = 2.0
ABSURD_AXIS = 0.5  # with a mean orbit this deep underground, only J2's terms can put the object above it

# The codes up to 6 are those of Vallado et al. 2006.
BAD_MEAN_ECCENTRICITY, BAD_MEAN_MOTION, BAD_ECCENTRICITY, BAD_SEMILATUS, DECAYED, ABSURD = 1, 2, 3, 4, 6, 7
ERRORS = {
    BAD_MEAN_ECCENTRICITY: "propagation error 1: the mean eccentricity is outside 0 to 1",
    BAD_MEAN_MOTION: "propagation error 2: the mean motion is not positive",
    BAD_ECCENTRICITY: "propagation error 3: the perturbed eccentricity is outside 0 to 1",
    BAD_SEMILATUS: "propagation error 4: the semi-latus rectum is negative",
    DECAYED: "propagation error 6: the object has decayed",
    ABSURD: "absurd radius: the elements are used far past their validity",
}

# Columns of the table. Times are held to FIRST_S..LAST_S, which like the epoch are UTC labels.
EPOCH_S, FIRST_S, LAST_S, DEEP, MOTION_0, AXIS_0 = range(6)
ECCENTRICITY_0, INCLINATION_0, NODE_0, PERIGEE_0, ANOMALY_0 = range(6, 11)
ECCENTRICITY_RATE, INCLINATION_RATE, NODE_RATE, PERIGEE_RATE, ANOMALY_RATE = range(11, 16)
# Drag: the root of the axis shrinks, and the object runs ahead, by series in time. The digit is the power.
NODE_2, SHRINK_1, SHRINK_2, SHRINK_3, SHRINK_4, LEAD_2, LEAD_3, LEAD_4, LEAD_5 = range(16, 25)
ETA, ANOMALY_DRAG, PERIGEE_DRAG, DENSITY_0, ECCENTRICITY_DRAG, SIN_ANOMALY_0 = range(25, 31)
# Revolutions a day if resonant, else 0; sidereal time at epoch; the row that step 0 would have in the resonance table.
RESONANCE, SIDEREAL_0, RESONANCE_ROW = range(31, 34)
# Each of Sun and Moon has its mean anomaly at epoch, then the amplitudes of its periodic terms from these offsets.
SUN, MOON = 34, 47
OF_ECCENTRICITY, OF_INCLINATION, OF_NODE, OF_ANOMALY, OF_PERIGEE = 1, 3, 5, 7, 10
COLUMNS = 60

# A work array has a column for each object, with these rows after those of the table.
START_S, SPACING_S, MINUTES, AXIS, SHRINK, LEAD, ECCENTRICITY, INCLINATION, NODE, PERIGEE, ANOMALY = range(60, 71)
ECCENTRICITY_SHIFT, INCLINATION_SHIFT, NODE_SHIFT, SIN_INCLINATION, COS_INCLINATION = range(71, 76)
E_COS, E_SIN, MEAN_LATITUDE, KEPLER, SIN_KEPLER, COS_KEPLER = range(76, 82)
# u; √(1 - e²); r / a; e sin E; 1 / p; r
SIN_LATITUDE, COS_LATITUDE, BETA, NEARNESS, CLIMB, OVER_SEMILATUS, RADIUS_KM = range(82, 89)
STATE, ERROR = 89, 95  # the state has six rows, in km and km/s
WORK_ROWS = 96
