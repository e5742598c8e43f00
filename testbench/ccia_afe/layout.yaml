# The parts whose layout decides gain, CMRR and linearity. Every size comes from the netlists.
layout:
  cells:
    sar_cap_array: {draw: "../../layout/ccia_afe/capacitors.py:draw", common_centroid: true}
    ccia_cap_bank: {draw: "../../layout/ccia_afe/capacitors.py:draw", common_centroid: true}
    ccia_input_chopper: {draw: "../../layout/ccia_afe/transistors.py:draw"}
    ccia_input_pair: {draw: "../../layout/ccia_afe/transistors.py:draw", common_centroid: true}
  floorplan:
    draw: ../../layout/ccia_afe/floorplan.py:draw
    blocks: [afe, sar_adc]
