"""Each controller's name and colour, the same in every figure."""

#: The label, a colour that colour-blind readers can tell from the others, and a marker.
STYLES = {
    "oracle": ("oracle", "#444444", "s"),
    "deepc_iv": ("DeePC-IV", "#D55E00", "^"),
    "cl_deepc": ("CL-DeePC", "#0072B2", "o"),
    "data": ("data as instruments", "#0072B2", "o"),
    "reference": ("reference as instruments", "#CC79A7", "v"),
    "external": ("dither as instruments", "#009E73", "D"),
}
