"""The tuning numbers of the search for flybys with an engine."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PoweredParameters:
    step_angle: float = 0.17
    quick_orbits: float = 0.9
    most_epochs: int = 3000
    most_states: float = 2e7
    cells_a_body: float = 8.0
    most_side: int = 128

    width: int = 150
    growth: float = 3.0
    most_width: int = 100_000
    window: int = 7
    steps: int = 5
    segments: int = 4
    aims: int = 2
    recovery: float = 0.35
    tolerated: float = 0.06
    miss_weight: float = 2.0
    effort_weight: float = 1.0

    tried: float = 3.0
    pilot: int = 256
    least_pilot: int = 16
    passes: tuple[int, int] = (12, 256)
    ceiling: float = 2.0
    roots: float = 2.0
    late_legs: float = 3.0
    root_angle: float = 0.15
    root_ceiling: float = 0.3
    early_width: float = 3.0
    ending: int = 3
    alike: int = 1
    slot_angle: float = 0.3
    endings: int = 20

    dv_power: float = 0.2
    duty_power: float = 4.0
    time_power: float = 1.5
    traffic_weight: float = 0.5
    traffic_turns: float = 2.0
    required_prize: float = 6.0
    usual_angle: float = 1.3
    usual_duty: float = 0.5
    least_duty: float = 0.02
    value_rates: tuple[float, float] = (0.5, 1.5)
    fixed_value_rates: tuple[float, float] = (0.5, 20.0)
    shorter_for_value: int = 5
    reworks: int = 1
    kept_shares: tuple[float, float] = (0.4, 0.85)
    states: float = 8e6

    homing_weight: float = 1.0
    homing_speed: float = 0.35
    homing_targets: int = 4000
    closers: float = 0.5
    few_closers: int = 32
    closing_targets: int = 2
    closing_times: tuple[float, ...] = (1.0, 0.7, 0.45)
    closing_steps: int = 12
    closing_reach: float = 1.6
    closing_tolerated: float = 0.15
    finalists: int = 32
    overspend: float = 0.03
