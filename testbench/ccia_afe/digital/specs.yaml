# The Verilog alone. test_rtl.py holds the rest of its tests.
simulations:
  sar_rtl:
    python: sar_procedure.py:sar_controller
    files: [../../../ic/ccia_afe/rtl/sar_controller.v, sar_harness.v, sar_checks.py]

specs:
  sar_rtl_failures:
    description: cocotb tests of the SAR controller alone that fail, all 4096 codes among them
    measure: sar_rtl.failed
    max: 0
    levels: [macro]
    corners: [nominal]
    mc: false
