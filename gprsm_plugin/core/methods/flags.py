"""Why a reading has no value, and what the user can do about it."""

DEAD = "dead"
CLIPPED = "clipped"
INSEPARABLE = "inseparable"
AMBIGUOUS = "ambiguous"
NO_GROUND_WAVE = "no ground wave"
POOR_FIT = "poor fit"
OUT_OF_RANGE = "out of range"
NO_POSITION = "no position"
OUTLIER = "outlier"
#: Set by the user, in the radargram panel.
MANUAL = "manual"
NO_ECHO = "no echo"
SEVERAL_ECHOES = "several echoes"
NO_DEPTH = "no depth"
OFFSETS = "wrong offsets"
NO_TIME_ZERO = "no time zero"
OFF_THE_GROUND = "off the ground"
NO_AIR_WAVE = "no air wave"
IMPOSSIBLE = "impossible"
UNCERTAIN = "uncertain"

#: Flags that the soil's own water content can cause, so that the traces with values are no guide.
SOIL_DEPENDENT = (INSEPARABLE, AMBIGUOUS, NO_GROUND_WAVE, OUT_OF_RANGE)

ADVICE = {
    DEAD: "they hold no signal above the noise. If there are many, check cables and batteries.",
    CLIPPED: (
        "the direct waves overloaded the receiver too far to be restored. Survey with a "
        "wider antenna separation or less transmitter power."
    ),
    INSEPARABLE: (
        "the air wave and the ground wave merge, so the time between them cannot be measured. "
        "This strikes the driest soil first. Survey with a wider antenna separation or a higher "
        "frequency, or use the early-time method, which needs no separate ground wave."
    ),
    AMBIGUOUS: (
        "more than one event could be the ground wave. Give SAMPLES or a WARR or CMP sounding "
        "from the same field, or click the ground wave in the radargram panel."
    ),
    NO_GROUND_WAVE: (
        "nothing stands out after the air wave. Keep the antennas on the ground and stack more "
        "traces; on wet clay use a lower frequency, or the early-time method."
    ),
    NO_TIME_ZERO: (
        "the ground wave is clear, but these antennas give no air wave to time it from. Give "
        "SAMPLES, a SOUNDING, TIME_ZERO or the field's MEAN_THETA, or add the lines of a second "
        "receiver. The ground wave's time is kept in ground_ns."
    ),
    OFF_THE_GROUND: (
        "the antennas seem to be carried above the ground: the air wave never changes, and the "
        "event after it is as strong as the surface's echo would be. Its time tells their height, "
        "not the soil. Survey with them on the ground; if they were, give a SOUNDING or SAMPLES."
    ),
    POOR_FIT: (
        "the trace does not look like an air wave and a ground wave. Look for metal, rough "
        "ground or shallow layers there, and check freq_mhz and offset_m."
    ),
    OUT_OF_RANGE: (
        "the reading is outside what the soil model holds for: 0 to 0.55 m³/m³ for Topp's, or near "
        "the samples of a calibration. Check offset_m and any depth, or calibrate more widely."
    ),
    NO_POSITION: "they lie beyond the line's first or last fix or mark, or in a gap between fixes.",
    OUTLIER: (
        "their velocity is unlike that of the detections around them, as with an echo that "
        "bounced between objects, or a root crossed at a slant."
    ),
    MANUAL: "they were rejected in the radargram panel. To restore them, remove those guides.",
    NO_ECHO: (
        "no reflector stands out at a time that fits the depth. Check the depth, and that the time "
        "window reaches it."
    ),
    SEVERAL_ECHOES: (
        "more than one event could be the reflector, or the one followed could be the ground wave. "
        "Give a rough water content as EXPECTED."
    ),
    NO_DEPTH: "the depth raster has no value above 0 there.",
    OFFSETS: (
        "the first arrival is far from the speed of light, so the offsets or the time window "
        "are wrong. Check FIRST_OFFSET and STEP."
    ),
    NO_AIR_WAVE: (
        "no air wave stands out, so nothing checks the offsets. Make sure of STEP: every velocity "
        "is in proportion to it."
    ),
    IMPOSSIBLE: (
        "no soil has the velocity that the two reflections imply. One may dip, or come from the "
        "side. The next layer spans both intervals; look at the report, and give PICKS."
    ),
    UNCERTAIN: "the layer is too thin for its depth to be measured. Give fewer PICKS.",
}
