"""The parts of a bench that run inside the simulator: streams, a scoreboard and a harness."""
