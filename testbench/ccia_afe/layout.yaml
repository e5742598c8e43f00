# Every size comes from the netlists.
layout:
  cells:
    afe_core:
      draw: ../../layout/ccia_afe/core.py:draw_core
      density: true
      parts: [afe, ccia_stage_core, lowpass, bias, chop_clock, sar_adc, sar_comparator]
    sar_cap_array: {draw: "../../layout/ccia_afe/cells.py:draw_array", common_centroid: true}
    ccia_cap_bank: {draw: "../../layout/ccia_afe/cells.py:draw_array", common_centroid: true}
    ccia_input_chopper: {draw: "../../layout/ccia_afe/cells.py:draw_chopper"}
    ccia_input_pair: {draw: "../../layout/ccia_afe/cells.py:draw_pair", common_centroid: true}
  # No signal carries more than a few microamperes, or needs to settle in under a microsecond.
  reduction: {resistance: 1.5k, resistance_of: {vdd: 100, vss: 100, vref: 50}, coupling: 0.2f}
