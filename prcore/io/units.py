"""Units of length, as files spell them."""

METRES = {
    "m": 1.0,
    "cm": 1e-2,
    "mm": 1e-3,
    **dict.fromkeys(("um", "µm", "μm", r"\u00B5m", "micron", "microns"), 1e-6),
    "nm": 1e-9,
    **dict.fromkeys(("A", "Å", "angstrom"), 1e-10),
}
