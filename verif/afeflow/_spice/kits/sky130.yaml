title: SkyWater SKY130
# Where its models lie under PDK_ROOT, and in the wheel that `afeflow pdk install` takes them from.
variants: {sky130A: sky130A/libs.tech/combined, sky130B: sky130B/libs.tech/combined}
wheel:
  requirement: sky130==0.15.3
  folder: sky130/src/sky130_fd_pr
  files: [LICENSE, combined_models/*.spice, cells/*.spice]
  root: combined_models

library: sky130.lib.spice
# Resistors and capacitors stay typical, as in the library's own sections of these names.
corners: {typical: [tt], ss: [ss], ff: [ff], sf: [sf], fs: [fs]}
replaces: ["*"]  # each section is a whole corner
monte_carlo: {mc_mm_switch: 1}
# Without this, a transistor of several fingers takes the bin of their total width.
settings: {ngbehavior: hsa}
example: {nmos: sky130_fd_pr__nfet_01v8, pmos: sky130_fd_pr__pfet_01v8, um: "", vdd: 1.8}
