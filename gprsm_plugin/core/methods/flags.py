"""Why a reading has no value, and what the user can do about it."""

DEAD = "dead"
CLIPPED = "clipped"
INSEPARABLE = "inseparable"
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
OFF_THE_GROUND = "off the ground"
NO_AIR_WAVE = "no air wave"
IMPOSSIBLE = "impossible"
UNCERTAIN = "uncertain"

#: No estimate stands in for traces with these flags.
FINAL = (DEAD, MANUAL, NO_POSITION)
#: Flags that the soil's own water content can cause, so that the traces with values are no guide.
SOIL_DEPENDENT = (INSEPARABLE, NO_GROUND_WAVE, OUT_OF_RANGE)

ADVICE = {
    DEAD: "they hold no signal above the noise. If there are many, check cables and batteries.",
    CLIPPED: (
        "the direct waves overloaded the receiver too far to be restored. Survey with a "
        "wider antenna separation or less transmitter power."
    ),
    INSEPARABLE: (
        "in one housing the air wave and the ground wave merge. Record ten seconds with the "
        "antenna held in the air, and give that as AIR_SHOT; or give SAMPLES, or use the "
        "early-time method for an index."
    ),
    NO_GROUND_WAVE: (
        "they hold one wave alone. Keep the antennas on the ground and stack more traces; on wet "
        "clay use a lower frequency, or the early-time method. If that wave is the ground wave of "
        "shielded antennas, give MEAN_THETA or TIME_ZERO."
    ),
    OFF_THE_GROUND: (
        "the antennas seem to be carried above the ground: the event after the air wave looks like "
        "the surface's echo, whose time tells their height and not the soil. Survey with them on "
        "the ground; if they were, click the ground wave in the radargram panel."
    ),
    POOR_FIT: (
        "the first swing of the trace is unlike the antenna's usual one. Look for metal or rough "
        "ground there, and check freq_mhz."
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
