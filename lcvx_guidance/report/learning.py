"""Put what guidance learnt beside the truth, and name a rough world's flaws, in plain words."""

from lcvx_guidance.model.settings import declarations
from lcvx_guidance.model.simulation_settings import SimulationSettings
from lcvx_guidance.simulation.flight_record import FlightRecord

# The label, the factor from SI and the unit of each figure of `Learnt`.
_FIGURES = {
    "thrust_scale": ("thrust scale", 1.0, ""),
    "delay": ("delay", 1e3, " ms"),
    "stray_acceleration": ("stray acceleration", 1e3, " mm/s²"),
    "spin_scale": ("spin scale", 1.0, ""),
    "position_noise": ("white position noise", 1e3, " mm"),
    "velocity_noise": ("white velocity noise", 1e3, " mm/s"),
}


def learnt_rows(record: FlightRecord) -> list[tuple[str, str, str]]:
    """Return the label, the learnt value and the true one of each figure; "" if it is unknown."""
    rows = []
    for name, (label, factor, unit) in _FIGURES.items():
        if name in record.learnt:
            sigma, truth = record.learnt.get(f"{name}_sigma"), record.truth.get(name)
            spread = "" if sigma is None else f" ± {factor * sigma:.2g}"
            true = "" if truth is None else f"{factor * truth:.4g}{unit}"
            rows.append((label, f"{factor * record.learnt[name]:.4g}{spread}{unit}", true))
    return rows


def flaw_rows(record: FlightRecord) -> list[tuple[str, str]]:
    """Return the name and the value of each setting that `--rough` drew."""
    rows = []
    for name, declaration in declarations(SimulationSettings).items():
        if (value := (record.flaws or {}).get(name)) is not None:
            parts = ", ".join(f"{x:.3g}" for x in (value if isinstance(value, list) else [value]))
            rows.append((name, f"{parts} {declaration.unit}".rstrip()))
    return rows
