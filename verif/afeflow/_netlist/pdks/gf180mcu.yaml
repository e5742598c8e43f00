package: c4m/pdk/gf180mcu/models
include: [design.ngspice]
library: sm141064.ngspice
monte_carlo: {sw_stat_mismatch: 1}
# Resistors and MIM capacitors follow ff and ss. The library's mimcap_* sections point to a file
# that the package lacks, so their scale factors are repeated here beside the section cap_mim.
corners:
  typical:
    [typical, res_typical, diode_typical, bjt_typical, moscap_typical, cap_mim,
     mim_corner_1p0fF=1 mim_corner_1p5fF=1 mim_corner_2p0fF=1,
     &no_global_spread mc_c_cox_1p0fF=0 mc_c_cox_1p5fF=0 mc_c_cox_2p0fF=0]
  ff:
    [ff, res_ff, diode_ff, bjt_ff, moscap_ff, cap_mim,
     mim_corner_1p0fF=0.9 mim_corner_1p5fF=0.845 mim_corner_2p0fF=0.9, *no_global_spread]
  ss:
    [ss, res_ss, diode_ss, bjt_ss, moscap_ss, cap_mim,
     mim_corner_1p0fF=1.1 mim_corner_1p5fF=1.155 mim_corner_2p0fF=1.1, *no_global_spread]
  fs:
    [fs, res_typical, diode_typical, bjt_typical, moscap_typical, cap_mim,
     mim_corner_1p0fF=1 mim_corner_1p5fF=1 mim_corner_2p0fF=1, *no_global_spread]
  sf:
    [sf, res_typical, diode_typical, bjt_typical, moscap_typical, cap_mim,
     mim_corner_1p0fF=1 mim_corner_1p5fF=1 mim_corner_2p0fF=1, *no_global_spread]
# ngspice makes a resistor that mentions v() a behavioural source, which has no noise. The
# voltage coefficients in these terms are all zero, so dropping them changes nothing else.
rewrite:
  '\+r_vc1\*abs\(v\(.*/r_n/r_n\)': ')'
