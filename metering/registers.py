"""The registers that a meter may show."""

from django.db import models


class Register(models.TextChoices):
    KWH = "kwh", "kWh"
    ON_PEAK = "on_peak", "On-peak kWh"
    PEAK = "peak", "Peak kWh"
    MID_PEAK = "mid_peak", "Mid-peak kWh"
    OFF_PEAK = "off_peak", "Off-peak kWh"
    RECEIVED = "received", "kWh sent to the grid"
    RECEIVED_ON_PEAK = "received_on_peak", "On-peak kWh sent"
    RECEIVED_PEAK = "received_peak", "Peak kWh sent"
    RECEIVED_MID_PEAK = "received_mid_peak", "Mid-peak kWh sent"
    RECEIVED_OFF_PEAK = "received_off_peak", "Off-peak kWh sent"
    KW = "kw", "Peak-hours kW"
    KVA = "kva", "kVA"


# These show the highest demand since the last read; every other register accumulates.
DEMAND_REGISTERS = (Register.KW.value, Register.KVA.value)


def energy_register(time_of_use: str, *, received: bool = False) -> str:
    if not time_of_use:
        return Register.RECEIVED.value if received else Register.KWH.value
    return f"received_{time_of_use}" if received else time_of_use


def is_received(register: str) -> bool:
    return register.startswith("received")


DELIVERED_REGISTERS = frozenset(
    name for name in Register.values if name not in DEMAND_REGISTERS and not is_received(name)
)
