from pathlib import Path

import cosetshape as cs


def test_compare_reads_the_waves_of_cosim(cli, need):
    need("g++")
    cs.write_vectors(cs.load_scheme("M3"), "golden", frames=1)
    cs.write_vectors(cs.load_scheme("M3"), "other", frames=1, seed=1)
    assert cli("cosim M3 --vectors golden --waves").status == 0
    (waves,) = Path().rglob("*.vcd")
    stream = "--signal m_axis_tuser[8:0] --valid m_axis_tvalid --ready m_axis_tready"
    command = f"compare --tap selector_index {stream} --json"
    # The bench goes on to send the blocks again, with stalls and resets.
    whole = cli(command, "golden", waves)
    assert (whole.status, whole.json["first"]) == (1, None)
    assert cli(command, "golden", waves, "--ignore-surplus").status == 0
    assert cli(command, "other", waves, "--ignore-surplus").status == 1
