title: GlobalFoundries GF180MCU
variants:
  {gf180mcuA: gf180mcuA/libs.tech/ngspice, gf180mcuB: gf180mcuB/libs.tech/ngspice,
   gf180mcuC: gf180mcuC/libs.tech/ngspice, gf180mcuD: gf180mcuD/libs.tech/ngspice}
# This comes with afeflow, and is preferred so that the name alone gives the same models everywhere.
package: c4m/pdk/gf180mcu/models

example: {nmos: nfet_03v3, pmos: pfet_03v3, um: u, vdd: 3.3}
include: [design.ngspice]
library: sm141064.ngspice
monte_carlo: {sw_stat_mismatch: 1}
# Its bins are by the width of one finger.
settings: {wnflag: "1"}
replaces: [mimcap_*]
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
# ngspice makes a resistor that mentions v() or temper a behavioural source, which has no noise.
# The library's voltage coefficients are all zero, so those terms go. Its temperature polynomial
# about 25 C becomes the same polynomial about ngspice's nominal 27 C, as tc1 and tc2.
rewrite:
  'r=''(\(?)r_temp\*r_n\*\(r_rsh0\+r_vc1\*.*/r_n/r_n\)([^'']*)''': >-
    r='\1r_at27*r_n*r_rsh0\2' tc1='(r_tc1+4*r_tc2)/r_at27' tc2='r_tc2/r_at27'
  'r_temp *= *''1\+r_tc1\*\(temper[^'']*''': r_at27='1+2*r_tc1+4*r_tc2'
  '(tc2=''r_tc2/r_at27'')$': \1 dtemp=dtemp
