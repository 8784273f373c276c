"""Replies of NASA's Near Earth Object Web Service: browse, lookup and feed."""

from typing import Any

from pgrdv.errors import CatalogError

#: Our heading for each key of `orbital_data`.
_ORBIT = {
    "epoch (JD)": "epoch_osculation",
    "a (AU)": "semi_major_axis",
    "e": "eccentricity",
    "i (deg)": "inclination",
    "node (deg)": "ascending_node_longitude",
    "argp (deg)": "perihelion_argument",
    "M (deg)": "mean_anomaly",
}
_EXTRAS = {"moid": "minimum_orbit_intersection", "U": "orbit_uncertainty", "equinox": "equinox"}


def records(reply: Any, label: str) -> list[dict[str, Any]] | None:
    """A record for each body, if this is such a reply, or a list of them."""
    bodies = _bodies(reply)
    if bodies and not any("orbital_data" in body for body in bodies):
        raise CatalogError(
            f"{label} is a NeoWs feed of close approaches, without orbits. "
            "Ask for it with detailed=true, or use the browse or lookup service."
        )
    return [_record(body) for body in bodies] or None


def _bodies(reply: Any) -> list[dict[str, Any]]:
    if isinstance(reply, list):
        return [body for item in reply for body in _bodies(item)]
    if not isinstance(reply, dict):
        return []
    if "near_earth_objects" in reply:
        found = reply["near_earth_objects"]
        # A feed lists them under the day of their approach.
        return [body for day in found.values() for body in day] if isinstance(found, dict) else found
    return [reply] if "orbital_data" in reply else []


def _record(body: dict[str, Any]) -> dict[str, Any]:
    orbit = body.get("orbital_data") or {}
    size = (body.get("estimated_diameter") or {}).get("kilometers") or {}
    hazardous = body.get("is_potentially_hazardous_asteroid")
    extras = {heading: orbit.get(key) for heading, key in _EXTRAS.items()} | {
        "spkid": body.get("id"),
        "H": body.get("absolute_magnitude_h"),
        "diameter_min": size.get("estimated_diameter_min"),
        "diameter_max": size.get("estimated_diameter_max"),
        "class": (orbit.get("orbit_class") or {}).get("orbit_class_type"),
        "pha": None if hazardous is None else "NY"[bool(hazardous)],
    }
    elements = {heading: orbit.get(key) for heading, key in _ORBIT.items()}
    return {"full_name": body.get("name"), **elements, **{k: v for k, v in extras.items() if v is not None}}
