"""Why a trace has no value, and what the user can do about it."""

DEAD = "dead"
CLIPPED = "clipped"
INSEPARABLE = "inseparable"
AMBIGUOUS = "ambiguous"
NO_GROUND_WAVE = "no ground wave"
POOR_FIT = "poor fit"
OUT_OF_RANGE = "out of range"
NO_POSITION = "no position"

#: Flags that the soil's own water content can cause, so that the traces with values are no guide.
SOIL_DEPENDENT = (INSEPARABLE, AMBIGUOUS, NO_GROUND_WAVE, OUT_OF_RANGE)

ADVICE = {
    DEAD: "they hold no signal above the noise. If there are many, check cables and batteries.",
    CLIPPED: (
        "the direct waves overloaded the receiver. Survey with a wider antenna separation or "
        "less transmitter power."
    ),
    INSEPARABLE: (
        "the air wave and the ground wave merge, so the time between them cannot be measured. "
        "This strikes the driest soil first. Survey with a wider antenna separation or a higher "
        "frequency, or use the early-time method, which needs no separate ground wave."
    ),
    AMBIGUOUS: (
        "more than one event could be the ground wave. Give a WARR or CMP sounding from the same "
        "field, or survey with a wider antenna separation; failing that, use the early-time method."
    ),
    NO_GROUND_WAVE: (
        "nothing stands out after the air wave. Keep the antennas on the ground and stack more "
        "traces; on wet clay use a lower frequency, or the early-time method."
    ),
    POOR_FIT: (
        "the trace does not look like an air wave and a ground wave. Look for metal, rough "
        "ground or shallow layers there, and check freq_mhz and offset_m."
    ),
    OUT_OF_RANGE: (
        "the velocity is not that of a mineral soil with 0 to 0.55 m3/m3 of water. Check offset_m."
    ),
    NO_POSITION: "they lie beyond the ends of the line's GNSS fixes, or in a gap between them.",
}
