"""Plans tours for trucks and truck-and-trailer trains.

import sbvrp

result = sbvrp.solve("day.xlsx", time=30)
print(result.cost, result.tours, result.unserved)
result.save("monday")
"""

from ._commands import check, solve
from ._errors import InputError, SolverError, SolverWarning
from ._instance import Instance
from ._result import Order, Progress, Result, Stop, Tour, Unserved, Verdict, Violation
from ._sweep import Sweep, sweep

__all__ = [
    "InputError",
    "Instance",
    "Order",
    "Progress",
    "Result",
    "SolverError",
    "SolverWarning",
    "Stop",
    "Sweep",
    "Tour",
    "Unserved",
    "Verdict",
    "Violation",
    "check",
    "solve",
    "sweep",
]
