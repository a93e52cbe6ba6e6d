"""Prints a peer's agent steps a second: crowd.py rvo|jupedsim START.csv TICKS HALF RADIUS X Z X Z

The table is our first tick. The teams `a` and `b` make for the two places, in a square that reaches HALF each way.
Only the peer's own step is timed.
"""

import csv
import math
import sys
import time

STEP, SPEED = 0.05, 1.34
peer, table, ticks = sys.argv[1], sys.argv[2], int(sys.argv[3])
half, radius, *places = map(float, sys.argv[4:])
goals = {"a": tuple(places[:2]), "b": tuple(places[2:])}
with open(table, newline="") as rows:
    agents = [((float(row["x"]), float(row["z"])), row["group"]) for row in csv.DictReader(rows)]


def rvo():
    import pyrvo

    # It sees as far as a robot does, and ten neighbours as in its own examples.
    simulator = pyrvo.RVOSimulator(STEP, 3.0, 10, 2.0, 2.0, radius, SPEED)
    for position, _ in agents:
        simulator.add_agent(position)

    def steer():
        for index, (_, team) in enumerate(agents):
            at = simulator.get_agent_position(index)
            x, z = goals[team][0] - at.x, goals[team][1] - at.y
            scale = SPEED / max(math.hypot(x, z), SPEED)
            simulator.set_agent_pref_velocity(index, (x * scale, z * scale))

    return steer, simulator.do_step


def jupedsim():
    import jupedsim as jps

    square = [(-half, -half), (half, -half), (half, half), (-half, half)]
    simulation = jps.Simulation(model=jps.CollisionFreeSpeedModel(), geometry=square, dt=STEP)
    stages = {team: simulation.add_waypoint_stage(goal, 1.0) for team, goal in goals.items()}
    journeys = {team: simulation.add_journey(jps.JourneyDescription([stage])) for team, stage in stages.items()}
    for position, team in agents:
        way = {"journey_id": journeys[team], "stage_id": stages[team]}
        person = jps.CollisionFreeSpeedModelAgentParameters(
            position=position, radius=radius, desired_speed=SPEED, **way
        )
        simulation.add_agent(person)
    return lambda: None, simulation.iterate


prepare, step = {"rvo": rvo, "jupedsim": jupedsim}[peer]()
seconds = 0.0
for _ in range(ticks):
    prepare()
    begun = time.perf_counter()
    step()
    seconds += time.perf_counter() - begun
print(len(agents) * ticks / seconds)
