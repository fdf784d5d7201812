"""What the planned order gains over the sequential one, as the platoon grows.

Run it as: python examples/platoon_size.py
"""

import numpy as np

from cav_tap_scheduler import load_scenario, plan_schedule, score_schedule

print("vehicles  planned (dB)  sequential (dB)")
for size in (1, 2, 3, 4):
    vehicles = [{"position": [-15 * k, 3.5 * (k % 2)], "velocity": [25, 0]} for k in range(size)]
    walker = {"position": [60, 5], "velocity": [-1.5, 0]}
    scenario = load_scenario({"vehicles": vehicles, "targets": [walker]})
    planned = plan_schedule(scenario)
    sequential = score_schedule(scenario, np.arange(planned.slots.size).reshape(size, -1))
    print(f"{size:8d} {planned.figure_db:13.1f} {sequential.figure_db:16.1f}")
