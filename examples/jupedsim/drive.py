"""Drives the screen from JuPedSim: a crowd leaves a room through one door.

cyclorama demo --scene examples/jupedsim/door.toml --token secret
python examples/jupedsim/drive.py 127.0.0.1:7146 secret
"""

import json
import math
import struct
import sys
import time

import jupedsim as jps
from websockets.sync.client import connect

STEP = 0.05
TICKS_BETWEEN_LOOKS = 10
ROOM = [(-10, -6), (4, -6), (4, -0.7), (12, -0.7), (12, 0.7), (4, 0.7), (4, 6), (-10, 6)]
EXIT = [(11, -0.7), (12, -0.7), (12, 0.7), (11, 0.7)]


def drive(address: str, token: str) -> None:
    simulation = jps.Simulation(model=jps.CollisionFreeSpeedModel(), geometry=ROOM, dt=STEP)
    stage = simulation.add_exit_stage(EXIT)
    journey = simulation.add_journey(jps.JourneyDescription([stage]))
    starts = [(x - 9.0, y - 4.5) for x in range(10) for y in range(10)]
    people = [
        jps.CollisionFreeSpeedModelAgentParameters(position=at, journey_id=journey, stage_id=stage) for at in starts
    ]
    ids = [simulation.add_agent(person) for person in people]

    headers = {"Authorization": f"Bearer {token}"}
    with connect(f"ws://{address}/api/socket", additional_headers=headers, proxy=None, max_size=None) as socket:
        due, paused, tick = time.monotonic(), False, 0
        while simulation.agent_count() > 0:
            if tick % TICKS_BETWEEN_LOOKS == 0:
                socket.send("next")
                status, _ = json.loads(socket.recv()), socket.recv()
                paused = status["paused"] or status["groups"][0]["stopped"]
            if not paused:
                simulation.iterate()
            places = {agent.id: agent.position for agent in simulation.agents()}
            # JuPedSim's y is the screen's -z. NaN is an agent that has left, or a heading for the master to work out.
            rows = (places.get(person, (math.nan, math.nan)) for person in ids)
            socket.send(b"".join(struct.pack("<3f", x, -y, math.nan) for x, y in rows))
            due, tick = due + STEP, tick + 1
            time.sleep(max(0.0, due - time.monotonic()))
        socket.send(b"")


if __name__ == "__main__":
    drive(sys.argv[1], sys.argv[2])
